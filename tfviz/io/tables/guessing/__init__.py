"""What a table leaves unsaid. Names propose, values decide, and a close call is kept as a doubt."""
