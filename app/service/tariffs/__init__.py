"""What a home pays and is paid."""
