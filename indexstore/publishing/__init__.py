"""What subscribers receive: files, notices and their checksums."""
