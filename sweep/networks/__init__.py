"""Networks: one CSR type, with generators, file readers and named data sets."""
