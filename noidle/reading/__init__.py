"""Reading jobs as people save them.

`detect` picks one of the `sources` for a file. Sources with headings go through `tables`, and
`workbooks` gets the cells out of a workbook. Every source hands batches of cells to a builder in
`building`, which reads them exactly with `cells` and makes the instance.
"""
