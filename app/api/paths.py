"""Which paths the gate guards, and the OpenAPI document describes as guarded."""


def needs_key(path: str) -> bool:
    return path.startswith(("/v1/", "/metrics"))
