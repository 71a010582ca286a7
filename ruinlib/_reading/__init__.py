"""From a file or a data frame to `Claims`.

`reader` runs these stages in turn, the first three by way of `table`.

1. A source gives `blocks` of numbered rows, whose cells are `strings`. `frames` does so for a data
   frame. `files` does so from `workbooks` and their `markup`, or from text by way of `encoding` and
   `delimiters`, and then `splitting`, or `listings` and their `alignment`.
2. `layout` finds the header and the `columns`, and `choosing` picks the amounts and the dates.
3. `body` gathers those columns from every row, while the `sieve` takes out the `remarks`.
4. `selecting` keeps the rows that were asked for, `amounts` reads their amounts, `totals` finds
   those that add up others, `grouping` adds up each claim, and `dating` reads the dates.
5. `aggregates` looks for signs that the rows are not single claims.

What a single cell means is decided in `cells`, `names`, `labels`, `numbers`, `currencies` and
`dates`. What the user is told is worded in `reports` and `questions`, and gathered in `notes`.
"""
