"""From raw tables to decisions and drift in dbt. Run it in this folder: python build.py [path of dbt]"""

import subprocess
import sys
from pathlib import Path

import duckdb

import sqlscore as ss

dbt = sys.argv[1] if len(sys.argv) > 1 else "dbt"

with duckdb.connect("lending.duckdb") as connection:
    connection.execute(Path("raw.sql").read_text())
# The decisions read a model that is not written yet.
subprocess.run([dbt, "run", "--select", "applicants", "--vars", "{fitted: false}"], check=True)

with ss.connect("lending.duckdb") as db:
    card = ss.fit(
        db.table("applicants"),
        target="bad",
        derive={"burden": "instalment / income"},
        features=["age", "housing", "burden", "enquiries"],
    )
card = card.with_policy(approve=540, rules={"Instalment over half the income": "burden > 0.5"})
card.save("model.json")
ss.dbt(card, ref="applicants", out=".", dialect="duckdb", period="applied", monthly=True, reasons=2)

subprocess.run([dbt, "build"], check=True)
