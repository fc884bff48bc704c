using System.CommandLine;
using Sojourn.Estimation;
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

/// <summary>The options that say how a trial's file is to be read.</summary>
internal sealed class ReadingOptions : CellOptions
{
    private readonly Option<string> layout,
        absorbing,
        censored,
        initialState,
        lastContact,
        subjects,
        responses,
        population,
        enrolment,
        timeUnit,
        times,
        dateOrder;
    private readonly Option<string[]> columns,
        enters;
    private readonly Option<bool> matchCase;

    public ReadingOptions(Command command)
        : base(command)
    {
        layout = command.OneOf(
            "--layout",
            "How the rows describe the patients. [default: told by the columns]",
            "intervals",
            "events",
            "wide",
            "msdata",
            "adam"
        );
        columns = command.Repeatable(
            "--column",
            "ROLE=NAME",
            "The file's own name for start, stop, from, to, status, time or state. Repeatable."
        );
        absorbing = command.Text(
            "--absorbing",
            "STATE,...",
            "The final states, or none. [default: those in which no stay starts]"
        );
        censored = command.Text(
            "--censored",
            "LABEL",
            "What stands in a state's place where follow-up ended. [default: censored or cens]"
        );
        initialState = command.Text("--initial-state", "NAME", "The state that patients start in.");
        enters = command.Repeatable(
            "--enters",
            "STATE=SOURCE",
            "When a state is entered: TIME_COLUMN[:STATUS_COLUMN], or an ADaM PARAMCD[:CR/PR]. Repeatable."
        );
        lastContact = command.Text("--last-contact", "COLUMN", "When each patient was last seen.");
        subjects = command.Text(
            "--subjects",
            "FILE",
            "A file of baseline columns, one row for each patient, such as ADSL."
        );
        responses = command.Text("--responses", "FILE", "An ADaM response file, ADRS.");
        population = command.Text(
            "--population",
            "FLAG",
            "Read only the patients with Y in this column, such as ITTFL."
        );
        enrolment = command.Text(
            "--enrolment",
            "COLUMN|first",
            "The enrolment dates, from which other dates count; or each patient's first date."
        );
        dateOrder = command.OneOf(
            "--date-order",
            "What a date such as 03/04/2021 means, where the file does not settle it.",
            "dmy",
            "mdy"
        );
        timeUnit = command.OneOf(
            "--time-unit",
            "The unit of the file's times, or the one to turn its dates into. [default for dates: days]",
            "days",
            "weeks",
            "months",
            "years"
        );
        times = command.OneOf(
            "--times",
            "What the times of the events layout count from, where the file leaves a doubt.",
            "since-enrolment",
            "gaps"
        );
        matchCase = command.Switch(
            "--match-case",
            "Keep labels apart that differ only in letter case, such as AA and Aa."
        );
    }

    public override ReadOptions Read(ParseResult parsed) =>
        base.Read(parsed) with
        {
            Layout = parsed.Chosen<Layout>(layout),
            Columns = Pairs(parsed, columns)
                .GroupBy(pair => pair.Key)
                .ToDictionary(role => role.Key, role => role.Last().Value),
            Absorbing = parsed.GetValue(absorbing) is { } states ? Flags.List(states) : null,
            CensoredLabel = parsed.GetValue(censored),
            InitialState = parsed.GetValue(initialState),
            Enters = [.. Pairs(parsed, enters).Select(pair => new EntrySource(pair.Key, pair.Value))],
            LastContactColumn = parsed.GetValue(lastContact),
            SubjectsPath = parsed.GetValue(subjects),
            ResponsesPath = parsed.GetValue(responses),
            PopulationColumn = parsed.GetValue(population),
            EnrolmentColumn = parsed.GetValue(enrolment),
            DateOrder = parsed.Chosen<DateOrder>(dateOrder),
            TimeUnit = parsed.Chosen<TimeUnit>(timeUnit),
            Times = parsed.Chosen<TimeOrigin>(times),
            MatchCase = parsed.GetValue(matchCase),
        };

    private static IEnumerable<(string Key, string Value)> Pairs(ParseResult parsed, Option<string[]> option) =>
        (parsed.GetValue(option) ?? []).Select(text =>
            text.Split('=', 2, StringSplitOptions.TrimEntries) is [not "" and var key, not "" and var value]
                ? (key, value)
                : throw new InputException($"{option.Name} takes {option.HelpName}, not '{text}'.")
        );
}
