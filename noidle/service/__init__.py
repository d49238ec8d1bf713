"""What the processes of a service share, other than the database."""
