"""A workbook's cell that has no value to read."""

from typing import Self


class FaultyCell(str):
    """The text is what the cell shows. `reason` goes on from the name of a field."""

    reason: str

    @classmethod
    def error(cls, shown: str, address: str) -> Self:
        cell = cls(shown[:20] or "#ERROR")
        cell.reason = f"is the error {cell} in cell {address}: correct that cell"
        return cell

    @classmethod
    def uncalculated(cls, address: str) -> Self:
        cell = cls("(not calculated)")
        cell.reason = (
            f"is a formula that was never calculated, in cell {address}: open the workbook in a "
            "spreadsheet program, recalculate it and save it"
        )
        return cell
