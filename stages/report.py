"""Write the report and its figures."""

from pathlib import Path

from tailcast.report.document import write_report
from tailcast.staging.stage import stage


@stage
def main() -> None:
    write_report(Path())


if __name__ == "__main__":
    main()
