"""The sections of params.yaml, one module each, so that a stage depends only on those it reads."""
