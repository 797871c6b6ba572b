"""Writes the JSON Schema of result.json."""

import json
from pathlib import Path

from fitkit.results.result import Result

SCHEMA = Path(__file__).resolve().parents[1] / "docs" / "result.schema.json"

if __name__ == "__main__":
    text = json.dumps(Result.model_json_schema(), indent=1, ensure_ascii=False)
    SCHEMA.write_text(f"{text}\n", encoding="utf-8")
