"""The statistical targets. `python -m tools.studies.validate` measures all, or the parts named."""
