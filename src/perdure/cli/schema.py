"""`perdure schema`."""

import json


def schema() -> None:
    """Print the JSON Schema of a spec, for an editor.

    With the first line "#:schema ./perdure.schema.json", an editor that uses Taplo completes,
    explains and checks a spec's keys.

    \b
    Examples:
      perdure schema > perdure.schema.json
    """
    from perdure.spec.schema import spec_schema

    print(json.dumps(spec_schema(), indent=2))
