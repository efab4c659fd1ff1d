"""What a user could write instead. Each is as fast as plain, careful code in its style gets."""
