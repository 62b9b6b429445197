"""The pipeline's stages. Each runs alone as `python -m stages.NAME`."""
