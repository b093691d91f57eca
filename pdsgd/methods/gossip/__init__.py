"""What the gossip methods share. In each, neighbours average their states towards consensus."""
