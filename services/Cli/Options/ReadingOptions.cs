using System.CommandLine;
using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.TrialFiles;

namespace Sojourn.Cli;

/// <summary>The options that say how a trial's file is to be read.</summary>
internal sealed class ReadingOptions(Command command) : CellOptions(command)
{
    private readonly Option<string> layout = command.OneOf(
        "--layout",
        "How the rows describe the patients. [default: told by the columns]",
        "intervals",
        "events",
        "wide",
        "msdata",
        "adam"
    );
    private readonly Option<string[]> columns = command.Repeatable(
        "--column",
        "ROLE=NAME",
        "The file's own name for start, stop, from, to, status, time or state. Repeatable."
    );
    private readonly Option<string> absorbing = command.Text(
        "--absorbing",
        "STATE,...",
        "The final states, or none. [default: those in which no stay starts]",
        ValueKind.Names
    );
    private readonly Option<string> censored = command.Text(
        "--censored",
        "LABEL",
        "What stands in a state's place where follow-up ended. [default: censored or cens]"
    );
    private readonly Option<string> initialState = command.Text(
        "--initial-state",
        "NAME",
        "The state that patients start in."
    );
    private readonly Option<string[]> enters = command.Repeatable(
        "--enters",
        "STATE=SOURCE",
        "When a state is entered: TIME_COLUMN[:STATUS_COLUMN], or an ADaM PARAMCD[:CR/PR]. Repeatable."
    );
    private readonly Option<string> lastContact = command.Text(
        "--last-contact",
        "COLUMN",
        "When each patient was last seen."
    );
    private readonly Option<string> subjects = command.Text(
        "--subjects",
        "FILE",
        "A file of baseline columns, one row for each patient, such as ADSL.",
        ValueKind.Path
    );
    private readonly Option<string> responses = command.Text(
        "--responses",
        "FILE",
        "An ADaM response file, ADRS.",
        ValueKind.Path
    );
    private readonly Option<string> population = command.Text(
        "--population",
        "FLAG",
        "Read only the patients with Y in this column, such as ITTFL."
    );
    private readonly Option<string> enrolment = command.Text(
        "--enrolment",
        "COLUMN|first",
        "The enrolment dates, from which other dates count; or each patient's first date."
    );
    private readonly Option<string> dateOrder = command.OneOf(
        "--date-order",
        "What a date such as 03/04/2021 means, where the file does not settle it.",
        "dmy",
        "mdy"
    );
    private readonly Option<string> timeUnit = command.OneOf(
        "--time-unit",
        "The unit of the file's times, or the one to turn its dates into. [default for dates: days]",
        "days",
        "weeks",
        "months",
        "years"
    );
    private readonly Option<string> times = command.OneOf(
        "--times",
        "What the times of the events layout count from, where the file leaves a doubt.",
        "since-enrolment",
        "gaps"
    );
    private readonly Option<bool> matchCase = command.Switch(
        "--match-case",
        "Keep labels apart that differ only in letter case, such as AA and Aa."
    );

    public override ReadOptions Read(ParseResult parsed) =>
        base.Read(parsed) with
        {
            Layout = parsed.Chosen<Layout>(layout),
            Columns = Pairs(parsed, columns)
                .GroupBy(pair => pair.Key)
                .ToDictionary(role => role.Key, role => role.Last().Value),
            Absorbing = parsed.GetValue(absorbing) is { } states ? OptionText.List(states) : null,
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

    private static IEnumerable<KeyValuePair<string, string>> Pairs(ParseResult parsed, Option<string[]> option)
    {
        foreach (var text in parsed.GetValue(option) ?? [])
        {
            yield return OptionText.Pair(text)
                ?? throw new InputException($"{option.Name} takes {option.HelpName}, not '{text}'.");
        }
    }
}
