"""What a campaign of any kind consists of: settings, records, a journal, and views of them."""
