"""Tables with a header of labels, whoever made them: what each column means, and its cells."""
