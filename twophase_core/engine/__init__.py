"""Phase I, Phase II and the enumeration of closure sets: arrays in, arrays out."""
