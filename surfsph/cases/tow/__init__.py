"""A board in a towing tank, held or free to heave and pitch. See docs/towing.md."""
