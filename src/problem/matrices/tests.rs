//! Systems as other programs write them, each checked against the equations in its files.
