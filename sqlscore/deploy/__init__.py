"""Models and analyses as files of a dbt project."""

from sqlscore.deploy.dbt_files import dbt
