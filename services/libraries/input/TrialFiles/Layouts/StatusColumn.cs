using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>
/// A column that says whether a state was entered, and which of its values mean that it was. Those are named by the
/// user, or are beyond doubt. Otherwise the file is refused with the options that would settle it.
/// </summary>
internal sealed class StatusColumn
{
    /// <summary>Up to this share of the rows, a value among yeses and noes is a slip, and not another coding.</summary>
    private const double LargestShareOfSlips = 0.02;

    private readonly Reading reading;
    private readonly PatientRows source;
    private readonly int column;
    private readonly string state;
    private readonly string entersPrefix;
    private readonly ColumnValues values;

    /// <summary>For each value that has a meaning, the meaning and how often it was read.</summary>
    private readonly Dictionary<string, Meaning> meanings = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>Set where the column was read as yes and no, which a name or the times can contradict.</summary>
    private readonly CodingEvidence? evidence;

    /// <param name="eventValues">The values that the user has named; null if there are none.</param>
    /// <param name="entersPrefix">What comes before those values in --enters, such as death=time:status=.</param>
    public StatusColumn(Reading reading, int column, string state, string? eventValues, string entersPrefix)
    {
        this.reading = reading;
        this.column = column;
        this.state = state;
        this.entersPrefix = entersPrefix;
        source = reading.Source;
        values = new(source.Table, column);

        var censored = reading.Histories.Censoring.FindIn(source.Table, column);
        if (eventValues is not null)
        {
            Define(values.Require(eventValues, '/', $"--enters {entersPrefix}{eventValues}").Contains);
        }
        else if (censored.Count > 0)
        {
            DefineByTheRest(censored.Contains);
        }
        else if (HoldsFlags())
        {
            foreach (var value in values.All.Where(value => PatientRows.Flag(value) is not null))
                meanings[value] = new(PatientRows.Flag(value) == true);
            evidence = new();
        }
        else
        {
            DefineByWords();
        }
    }

    private string Name => values.Name;

    /// <summary>Reads whether the event happened, or logs a fault.</summary>
    public bool TryRead(int row, out bool happened)
    {
        happened = false;
        if (!meanings.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(source.Table[row, column], out var meaning))
            return source.IsPresent(row, column) && source.RefuseFlag(row, column);
        meaning.Uses++;
        happened = meaning.IsEvent;
        return true;
    }

    /// <summary>Takes a time that went with a status, as evidence of which way round the column is.</summary>
    public void Observe(double time, bool happened) => evidence?.Add(time, happened);

    /// <summary>Says what was read, and refuses a coding that is probably the wrong way round.</summary>
    /// <param name="otherwise">What a row without the event is, such as "censored".</param>
    public void Finish(string otherwise)
    {
        var events = Names.Count(Uses(isEvent: true), "event");
        reading.Account.Add(
            $"{state}: {events}{From(isEvent: true)}, {Uses(isEvent: false):N0} {otherwise}{From(isEvent: false)}"
        );
        if (evidence is null || Uses(isEvent: true) == 0 || Uses(isEvent: false) == 0)
            return;

        var yes = Spelled(isEvent: true);
        if (Vocabulary.NamesCensoring(Name) || (Vocabulary.MayNameCensoring(Name) && !evidence.SupportsCoding()))
            throw Question($"The name '{Name}' suggests that {yes} means censored");
        if (evidence.LastTimeIsAllEvents())
        {
            throw Question(
                $"Many patients share the longest time, as at the end of a trial, and all of them have {Name} = {yes}"
            );
        }
        if (Vocabulary.MayNameCensoring(Name))
        {
            reading.Notes.Add(
                $"{Name} = {yes} is read as an event, despite the name: the longest times mostly lack it. {Remedy()}"
            );
        }
        else if (evidence.SuggestsOpposite())
        {
            reading.Notes.Add(
                $"{Name} = {yes} is read as an event, but the longest times have it, as censored ones would. {Remedy()}"
            );
        }
    }

    private bool HoldsFlags()
    {
        var slips = values.All.Where(value => PatientRows.Flag(value) is null).ToArray();
        if (slips.Length == 0)
            return true;

        // A further number is a code, however rare it is.
        var isCode = slips.Any(value => ColumnValues.AsNumber(value) is not null);
        var isRare = slips.Sum(values.CountOf) <= Math.Max(1, LargestShareOfSlips * source.Table.RowCount);
        return !isCode && isRare && slips.Length < values.All.Length;
    }

    private void Define(Predicate<string> isEvent)
    {
        foreach (var value in values.All)
            meanings[value] = new(isEvent(value));
    }

    /// <summary>What is not censoring is the event, provided that it is one thing.</summary>
    private void DefineByTheRest(Predicate<string> isCensoring)
    {
        var rest = Array.FindAll(values.All, value => !isCensoring(value));
        if (rest.Length > 1 && values.Matching(rest[0]).Length < rest.Length)
            throw WhichValues();
        Define(rest.Contains);
    }

    private void DefineByWords()
    {
        bool IsEvent(string value) => Vocabulary.MeansEvent(value) || Names.IndexOf([state], value) == 0;
        if (!values.All.All(value => IsEvent(value) || Vocabulary.MeansNoEvent(value)))
            throw WhichValues();

        // Among several outcomes, the state's own name picks one.
        if (values.Matching(state) is { Length: > 0 } own)
            Define(own.Contains);
        else
            DefineByTheRest(value => !IsEvent(value));
    }

    private InputException WhichValues()
    {
        var example = values.All.FirstOrDefault(Vocabulary.MeansDeath)
            ?? values.All.LastOrDefault(value => !Vocabulary.MeansNoEvent(value))
            ?? values.All[^1];
        return new(
            $"In {source.Table.Name}, '{Name}' has {values.Listed()}. Say which of them mean that '{state}' was "
                + "entered, "
                + $"as in {Option(example)}. Several are separated by /."
        );
    }

    private InputException Question(string doubt) =>
        new(
            $"{doubt}. In {source.Table.Name} it has {values.Listed()}. Say which value is the event: "
                + $"{Option(Spelled(isEvent: false))} or {Option(Spelled(isEvent: true))}."
        );

    private string Remedy() => $"If it means censored, say {Option(Spelled(isEvent: false))}.";

    private string Option(string eventValues) => OptionSyntax.Line("--enters", entersPrefix + eventValues);

    private int Uses(bool isEvent) =>
        meanings.Values.Where(meaning => meaning.IsEvent == isEvent).Sum(meaning => meaning.Uses);

    private string Spelled(bool isEvent) =>
        string.Join(
            '/',
            meanings.Where(pair => pair.Value.IsEvent == isEvent && pair.Value.Uses > 0).Select(pair => pair.Key)
        );

    private string From(bool isEvent) => Uses(isEvent) == 0 ? "" : $" ({Name} = {Spelled(isEvent)})";

    private sealed class Meaning(bool isEvent)
    {
        public bool IsEvent => isEvent;

        public int Uses { get; set; }
    }
}
