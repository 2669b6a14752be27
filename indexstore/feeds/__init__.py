"""What a feed is, and the feeds that all families share."""
