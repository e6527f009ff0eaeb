"""The warehouse file: its snapshots, its write lock, its schema and its migrations."""
