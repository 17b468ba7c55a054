"""The paper's tables, computed afresh and set beside the printed ones."""
