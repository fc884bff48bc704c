using System.CommandLine;
using Sojourn.TrialFiles;

namespace Sojourn.Cli;

/// <summary>The options that say how a table's cells are to be read.</summary>
internal class CellOptions(Command command)
{
    private readonly Option<string> id = command.Text(
        "--id",
        "COLUMN",
        "The column of patient ids. [default: id, USUBJID or another usual name]"
    );
    private readonly Option<string> decimalMark = command.OneOf(
        "--decimal",
        "What a number such as 1,234 means, where the file does not settle it.",
        "point",
        "comma"
    );
    private readonly Option<string> sheet = command.Text(
        "--sheet",
        "NAME",
        "A workbook's sheet. [default: the first with data]"
    );
    private readonly Option<string> encoding = command.Text(
        "--encoding",
        "NAME",
        "A text file's code page, such as windows-1251. [default: Unicode, or else windows-1252]"
    );

    public virtual ReadOptions Read(ParseResult parsed) =>
        new()
        {
            IdColumn = parsed.GetValue(id),
            DecimalMark = parsed.Chosen<DecimalMark>(decimalMark),
            Sheet = parsed.GetValue(sheet),
            Encoding = parsed.GetValue(encoding),
        };
}
