"""`python -m migrations "Add a table."` writes the migration that brings the database in line with the tables."""

import sys
import tempfile
from pathlib import Path

from alembic import command
from alembic.script import ScriptDirectory

from app.service.database import open_engine
from app.service.migrate import alembic_config, migrate
from app.service.settings import Settings

with tempfile.TemporaryDirectory() as folder:
    engine = open_engine(Settings(data_dir=Path(folder), database_url=None))
    migrate(engine)
    with engine.connect() as connection:
        config = alembic_config(connection)
        number = len(list(ScriptDirectory.from_config(config).walk_revisions())) + 1
        command.revision(config, message=sys.argv[1], autogenerate=True, rev_id=f"{number:04}")
    engine.dispose()
