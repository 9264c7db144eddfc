"""What the sheet of works in `plan.xlsx` is called in each language, so that it can be read back as committed work."""

SHEETS = ("Works", "対策一覧")
HEADERS = {
    "commit": ("Committed", "確定"),
    "programme": ("Programme", "事業"),
    "dataset": ("Data set", "区分"),
    "asset": ("ID", "施設番号"),
    "year": ("Year", "年度", "Years from the start", "開始からの年数"),
    "method": ("Method", "工法"),
    "cost": ("Cost", "費用"),
}
#: What the workbook writes in the column `commit`.
MARKS = ("yes", "○")
