"""The instance document: from plain data to the fields of an instance, and back."""
