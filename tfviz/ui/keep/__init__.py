"""What keeps a tab's work: undo and redo, a reload that loses nothing, saving and sharing."""
