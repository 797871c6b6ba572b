"""The whole folder of a run or a comparison: its data files and its reports."""

from fitkit.core.checksums import CHECKSUMS, checksum_file, has_mixed_line_ends
from fitkit.report.documents import comparison_documents, run_documents
from fitkit.results.files import COMPARISON, data_files, json_bytes
from fitkit.results.record import ComparisonRecord, Record


def run_files(record: Record) -> dict[str, bytes]:
    """Every file of a run's folder, by its path there."""
    files = data_files(record) | run_documents(record)
    if any(map(has_mixed_line_ends, files.values())):
        files[".gitattributes"] = b"* -text\n"  # tells git to leave line ends as they are
    return files | {CHECKSUMS: checksum_file(files)}


def comparison_files(comparison: ComparisonRecord, figures: bool = True) -> dict[str, bytes]:
    """Every file of a comparison's folder; without `figures`, no figure and no page."""
    return {
        COMPARISON: json_bytes(comparison.result.as_dict()),
        **comparison_documents(comparison, figures),
    }
