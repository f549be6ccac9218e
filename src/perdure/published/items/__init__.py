"""What each paper prints, beside what perdure computes. Only printed values are stored here."""
