using System.CommandLine;
using Sojourn.TrialFiles;

namespace Sojourn.Cli;

/// <summary>The options that say how a table's cells are to be read.</summary>
internal class CellOptions(Command command)
{
    private readonly Option<string> id = command.Text("--id", "COLUMN", "The column of patient ids. [default: id]");
    private readonly Option<string> decimalMark = command.Text("--decimal", "point|comma", "What a number such as 1,234 means, where the file does not settle it.").AcceptOnlyFromAmong("point", "comma");

    public virtual ReadOptions Read(ParseResult parsed) => new() { IdColumn = parsed.GetValue(id), DecimalMark = parsed.Chosen<DecimalMark>(decimalMark) };
}

/// <summary>The options that say how a trial's file is to be read.</summary>
internal sealed class ReadingOptions : CellOptions
{
    private readonly Option<string> absorbing;
    private readonly Option<bool> matchCase;

    public ReadingOptions(Command command)
        : base(command)
    {
        command.Choice("--layout", "How the rows describe the patients.", "intervals");
        absorbing = command.Text("--absorbing", "STATE,...", "The final states, or none. [default: those in which no stay starts]");
        matchCase = command.Switch("--match-case", "Keep labels apart that differ only in letter case, such as AA and Aa.");
    }

    public override ReadOptions Read(ParseResult parsed) => base.Read(parsed) with
    {
        Absorbing = parsed.GetValue(absorbing) is { } states ? Flags.List(states) : null,
        MatchCase = parsed.GetValue(matchCase),
    };
}
