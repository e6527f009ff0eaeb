"""The risk of the user's own loans and bonds."""
