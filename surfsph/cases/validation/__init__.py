"""Cases with a known answer. See docs/validation.md."""
