"""`python -m app.service.openapi` rewrites docs/openapi.json, from which the front end's types are generated."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from app.service.api import create_app
from app.service.context import Service
from app.service.settings import Settings

DOCUMENT = Path(__file__).parents[2] / "docs" / "openapi.json"


def current_document() -> dict[str, Any]:
    with TemporaryDirectory() as folder:
        return create_app(Service(Settings(data_dir=Path(folder)))).openapi()


if __name__ == "__main__":
    DOCUMENT.write_text(json.dumps(current_document(), indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
