using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>
/// The options for reading a file, each declared once. The flags, the plan file's keys, the web form's fields and the
/// reading of the API's fields all follow from this list.
/// </summary>
public static class ReadingOptions
{
    /// <summary>The last row of an Excel sheet.</summary>
    private const int LastHeaderRow = 1 << 20;

    public static IReadOnlyList<ReadingOption> All { get; } =
    [
        Text(
            "--id",
            "COLUMN",
            "The column of patient ids. [default: id, USUBJID or another usual name]",
            (options, name) => options with { IdColumn = name }
        ) with
        {
            IsForAnyTable = true,
        },
        Choice<DecimalMark>(
            "--decimal",
            "What a number such as 1,234 means, where the file does not settle it.",
            (options, mark) => options with { DecimalMark = mark }
        ) with
        {
            IsForAnyTable = true,
        },
        Text("--sheet", "NAME", "A workbook's sheet. [default: the first with data]", (options, name) =>
            options with
            {
                Sheet = name,
            }
        ) with
        {
            IsForAnyTable = true,
        },
        Text(
            "--encoding",
            "NAME",
            "A text file's code page, such as windows-1251. [default: Unicode, or else windows-1252]",
            (options, name) => options with { Encoding = name }
        ) with
        {
            IsForAnyTable = true,
        },
        new(
            "--header-row",
            "N",
            "The row that holds the names of the columns. [default: the first full one]",
            new(ValueKind.WholeNumber) { Range = (1, LastHeaderRow) },
            (options, texts) => options with { HeaderRow = RowNumber(texts[0]) }
        )
        {
            IsForAnyTable = true,
        },
        Choice<Layout>(
            "--layout",
            "How the rows describe the patients. [default: told by the columns]",
            (options, layout) => options with { Layout = layout }
        ),
        Several(
            "--column",
            "ROLE=NAME",
            "The file's own name for start, stop, from, to, status, time, state or endpoint. Repeatable.",
            (options, texts) => options with { Columns = Roles(texts) }
        ),
        Several(
            "--where",
            "COLUMN=VALUE[/VALUE]",
            "Read only the rows with one of these values, or with != those without. Repeatable.",
            (options, texts) => options with { Where = texts }
        ),
        Several(
            "--missing-code",
            "[COLUMN=]VALUE[/VALUE]",
            "Values that mean missing, such as age=999 or 9999-12-31. Repeatable.",
            (options, texts) => options with { MissingCodes = texts }
        ),
        new(
            "--absorbing",
            "STATE,...",
            "The final states, or none. [default: those in which no stay starts]",
            new(ValueKind.Names),
            (options, texts) => options with { Absorbing = texts }
        ),
        Several(
            "--censored",
            "LABEL",
            "What stands for the end of follow-up, besides censored and cens. Repeatable.",
            (options, texts) => options with { CensoredLabels = texts }
        ),
        Text("--initial-state", "NAME", "The state that patients start in.", (options, name) =>
            options with
            {
                InitialState = name,
            }
        ),
        Several(
            "--enters",
            "STATE=SOURCE",
            "When a state is entered: TIME_COLUMN[:STATUS_COLUMN[=VALUE/VALUE]], an endpoint, "
                + "or an ADaM PARAMCD[:CR/PR]. Repeatable.",
            (options, texts) => options with { Enters = Sources(texts) }
        ),
        Text(
            "--last-contact",
            "COLUMN",
            "When each patient was last seen. [default: the latest time that has a status]",
            (options, name) => options with { LastContactColumn = name }
        ),
        Choice<EarlyCensoring>(
            "--early-censoring",
            "Whether follow-up goes on after one endpoint is censored before another. "
                + "[default: stop for ADaM, and otherwise continue]",
            (options, choice) => options with { EarlyCensoring = choice }
        ),
        Choice<SameDay>(
            "--same-day",
            "The order of states entered at one time, where the data allow several.",
            (options, choice) => options with { SameDay = choice }
        ),
        new(
            "--first-value",
            "COLUMN,...",
            "Columns that change within a patient, to be taken from the earliest row.",
            new(ValueKind.Names),
            (options, texts) => options with { FirstValues = [.. texts.SelectMany(OptionSyntax.List)] }
        ),
        new(
            "--seen-at-visits",
            "STATE,...",
            "The states that are seen only at visits, so that a change is known only to lie between two of them.",
            new(ValueKind.Names),
            (options, texts) => options with { SeenAtVisits = texts }
        ),
        Several(
            "--decision",
            "STATE=ARM_COLUMN",
            "A second decision: on entering the state, a patient is assigned the arm in this column. Repeatable.",
            (options, texts) => options with { Decisions = Decisions(texts) }
        ),
        new(
            "--decision-covariates",
            "COLUMN,...",
            "Columns that are known at the second decision, and not at enrolment.",
            new(ValueKind.Names),
            (options, texts) => options with { DecisionCovariates = [.. texts.SelectMany(OptionSyntax.List)] }
        ),
        File("--subjects", "A file of baseline columns, one row for each patient, such as ADSL.", (options, path) =>
            options with
            {
                SubjectsPath = path,
            }
        ),
        File("--responses", "An ADaM response file, ADRS.", (options, path) => options with { ResponsesPath = path }),
        Text("--population", "FLAG", "Read only the patients with Y in this column, such as ITTFL.", (options, name) =>
            options with
            {
                PopulationColumn = name,
            }
        ),
        Text(
            "--enrolment",
            "COLUMN|first",
            "The enrolment dates, from which other dates count; or each patient's first date.",
            (options, name) => options with { EnrolmentColumn = name }
        ),
        Choice<DateOrder>(
            "--date-order",
            "What a date such as 03/04/2021 means, where the file does not settle it.",
            (options, order) => options with { DateOrder = order }
        ),
        Choice<TimeUnit>(
            "--time-unit",
            "The unit of the file's times, or the one to turn its dates into. [default for dates: days]",
            (options, unit) => options with { TimeUnit = unit }
        ),
        Choice<TimeOrigin>(
            "--times",
            "What the times of the events layout count from, where the file leaves a doubt.",
            (options, origin) => options with { Times = origin }
        ),
        new(
            "--match-case",
            "",
            "Keep labels apart that differ only in letter case, such as AA and Aa.",
            new(ValueKind.Switch),
            (options, _) => options with { MatchCase = true }
        ),
    ];

    private static ReadingOption Text(
        string flag,
        string placeholder,
        string description,
        Func<ReadOptions, string, ReadOptions> apply
    ) => new(flag, placeholder, description, new(ValueKind.Text), (options, texts) => apply(options, texts[0]));

    private static ReadingOption File(string flag, string description, Func<ReadOptions, string, ReadOptions> apply) =>
        Text(flag, "FILE", description, apply) with
        {
            Form = new(ValueKind.Path),
        };

    private static ReadingOption Several(
        string flag,
        string placeholder,
        string description,
        Func<ReadOptions, string[], ReadOptions> apply
    ) => new(flag, placeholder, description, new(ValueKind.Texts), apply);

    private static ReadingOption Choice<T>(string flag, string description, Func<ReadOptions, T, ReadOptions> apply)
        where T : struct, Enum
    {
        var members = Enum.GetValues<T>();
        var words = Array.ConvertAll(members, member => OptionSyntax.Spell(member));
        T Chosen(string text) =>
            members[Lookup.Require(words, text, $"The option {OptionSyntax.KeyOf(flag)} cannot be '{text}'.")];

        var form = new ValueForm(ValueKind.Choice) { Choices = words };
        return new(flag, string.Join('|', words), description, form, (options, texts) =>
            apply(options, Chosen(texts[0]))
        );
    }

    private static int RowNumber(string text)
    {
        if (!int.TryParse(text, out var row) || row is < 1 or > LastHeaderRow)
            throw new InputException($"--header-row must be a row's number, counting from 1, and not '{text}'.");
        return row;
    }

    private static Dictionary<string, string> Roles(string[] texts)
    {
        Dictionary<string, string> roles = [];
        foreach (var (role, name) in Pairs(texts, "--column takes ROLE=NAME"))
            roles[role] = name;
        return roles;
    }

    private static EntrySource[] Sources(string[] texts) =>
        [.. Pairs(texts, "--enters takes STATE=SOURCE").Select(pair => new EntrySource(pair.Key, pair.Value))];

    private static DecisionSource[] Decisions(string[] texts) =>
        [.. Pairs(texts, "--decision takes STATE=ARM_COLUMN").Select(pair => new DecisionSource(pair.Key, pair.Value))];

    private static IEnumerable<KeyValuePair<string, string>> Pairs(string[] texts, string usage) =>
        texts.Select(text => OptionSyntax.Pair(text) ?? throw new InputException($"{usage}, not '{text}'."));
}
