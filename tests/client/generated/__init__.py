"""Clients generated from the OpenAPI document. `make test` installs the generators."""
