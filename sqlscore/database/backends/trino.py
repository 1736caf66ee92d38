"""Trino, through its own driver."""

import copy
from typing import Any

from sqlscore.database.backends.dbapi import DBAPI


class Trino(DBAPI):
    """Every statement runs outside the user's transaction.

    Any failure would abort one, and most connectors refuse to make a table in one.
    """

    def _cursor(self) -> Any:
        from trino.transaction import NO_TRANSACTION, IsolationLevel

        apart = copy.copy(self.connection)
        apart._isolation_level, apart._transaction = IsolationLevel.AUTOCOMMIT, None
        apart._client_session = copy.copy(apart._client_session)
        apart._client_session.transaction_id = NO_TRANSACTION
        return apart.cursor(legacy_primitive_types=False)

    def _users_transaction(self) -> None:
        """There is nothing for sqlscore to end."""

    def _reason(self, error: Exception) -> str:
        return getattr(error, "message", None) or str(error)
