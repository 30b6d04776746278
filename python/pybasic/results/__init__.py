"""What all results share: tables, saving, export and plots."""
