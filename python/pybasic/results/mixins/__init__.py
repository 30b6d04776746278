"""The methods of `Result`, one subject a module."""
