using System.Text.RegularExpressions;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>Guesses the options that would read a file, from the names and values of its columns.</summary>
internal sealed partial class LayoutGuess
{
    /// <summary>More values than this are not the codes of a status or an endpoint.</summary>
    private const int MostCodes = 6;

    private readonly Reading reading;
    private readonly PatientRows source;
    private readonly Table table;
    private readonly List<Guess> guesses = [];

    private LayoutGuess(Reading reading)
    {
        this.reading = reading;
        source = reading.Source;
        table = source.Table;
    }

    private IEnumerable<int> Columns =>
        Enumerable
            .Range(0, table.Columns.Length)
            .Where(column => column != source.IdColumn && table.Columns[column] != "");

    public static List<Guess> For(Reading reading)
    {
        var guess = new LayoutGuess(reading);
        if (reading.Options.Enters.Count == 0 && reading.Options.Layout is null)
            guess.Run();
        return guess.guesses;
    }

    /// <summary>Progression and death among ADaM's parameters, or else the first of them.</summary>
    public static List<Guess> Parameters(string[] codes)
    {
        var progression = codes.FirstOrDefault(AdamLayout.IncludesDeath);
        var survival = codes.FirstOrDefault(code => code.ToUpperInvariant() is "OS" or "DEATH" or "DTH" or "TTDEATH");
        var reason = $"the parameters are {Names.List(codes)}";
        List<Guess> found = [];
        if (progression is not null)
            found.Add(new("--enters", $"progression={progression}", reason));
        if (survival is not null)
            found.Add(new("--enters", $"death={survival}", reason));
        return found.Count > 0 ? found : [new("--enters", $"event={codes.FirstOrDefault()}", reason)];
    }

    private void Run()
    {
        if (reading.NumbersRows && reading.RepeatedIdColumn() is { } id)
            guesses.Add(new("--id", id, "its name suggests the patient"));
        else if (table.Find("PARAMCD") >= 0 && table.Find("AVAL") >= 0)
            GuessParameters();
        else if (reading.FindRole("from") >= 0 && reading.FindRole("to") >= 0)
            return;
        else if (source.Ids.Count == table.RowCount)
            GuessWide();
        else if (reading.FindRole("start") >= 0 && reading.FindRole("stop") >= 0)
            GuessCounting();
        else if (reading.FindRole("state") < 0)
            GuessEndpoints();
    }

    private void GuessParameters()
    {
        var codes = source.Distinct(table.Find("PARAMCD"));
        if (codes.Length > 1)
            guesses.AddRange(Parameters(codes));
    }

    private void GuessCounting()
    {
        var status = CountingLayout.FindStatus(reading);
        if (status < 0)
            status = Columns.FirstOrDefault(IsStatus, -1);
        if (status >= 0)
            EntersByStatus("event", reading.FindRole("stop"), status);
    }

    /// <summary>The endpoint is a column with a few values, none of which a patient has twice.</summary>
    private void GuessEndpoints()
    {
        var time = reading.FindRole("time");
        var status = reading.FindRole("status");
        if (time < 0 || status < 0)
            return;
        var endpoint = reading.FindRole("endpoint");
        if (endpoint < 0)
        {
            endpoint = Columns.FirstOrDefault(
                column => column != time && column != status && TellsRowsApart(column),
                -1
            );
            if (endpoint < 0)
                return;
            guesses.Add(new("--column", $"endpoint={table.Columns[endpoint]}", "it tells a patient's rows apart"));
        }

        // Nothing follows death, so it has the longest times.
        double TotalTime(string value) => RowsWith(endpoint, value).Sum(row => NumberAt(row, time));
        var values = new ColumnValues(table, endpoint).All.OrderBy(TotalTime).ToArray();
        foreach (var value in values)
        {
            var isNumber = ColumnValues.AsNumber(value) is not null;
            var isLast = value == values[^1];
            var nameOfNumber = isLast ? "death" : $"{table.Columns[endpoint]}-{value}";
            Enters(
                isNumber ? nameOfNumber : value,
                value,
                isLast ? "this endpoint has the longest times" : "an earlier endpoint"
            );
        }
    }

    private void GuessWide()
    {
        var times = Columns.Where(IsTime).ToList();
        List<(int Time, int Status)> pairs = [];
        var statuses = Columns.Where(IsStatus).OrderByDescending(column => GeneralStatus().IsMatch(Words(column)));
        var candidates = statuses.SelectMany(status => times.Select(time => (Time: time, Status: status))).ToArray();
        foreach (var candidate in candidates.OrderByDescending(pair => Affinity(pair.Time, pair.Status)))
        {
            // The first pair is taken on any ground, since every trial has one.
            var isTaken = pairs.Exists(pair => pair.Time == candidate.Time || pair.Status == candidate.Status);
            if (!isTaken && (pairs.Count == 0 || Affinity(candidate.Time, candidate.Status) > 0))
                pairs.Add(candidate);
        }

        times.RemoveAll(time => pairs.Exists(pair => pair.Time == time));
        var ordered = pairs
            .OrderBy(pair => Enumerable.Range(0, table.RowCount).Sum(row => NumberAt(row, pair.Time)))
            .ToArray();
        foreach (var (time, status) in ordered)
        {
            var nameIsGeneral = GeneralStatus().IsMatch(Words(status)) && time == ordered[^1].Time;
            EntersByStatus(nameIsGeneral ? "event" : table.Columns[status], time, status);
        }

        if (!guesses.Exists(guess => Vocabulary.MeansDeath(guess.Value.Split('=')[0])))
            GuessDeathAndLastContact(times);
        if (guesses.Count > 0)
            GuessEnrolment();
    }

    /// <summary>Without a status, a time of death that is missing for survivors goes with a last contact.</summary>
    private void GuessDeathAndLastContact(List<int> times)
    {
        var death = times.FirstOrDefault(
            column => Vocabulary.MeansDeath(table.Columns[column]) || Words(column) is "dd" or "dod",
            -1
        );
        var contact = times.FirstOrDefault(column => LastContact().IsMatch(Words(column)), -1);
        if (death < 0 || contact < 0 || death == contact)
            return;
        Enters("death", table.Columns[death], "it is taken to be missing for survivors");
        if (reading.Options.LastContactColumn is null)
            guesses.Add(new("--last-contact", table.Columns[contact], "its name suggests it"));
    }

    private void GuessEnrolment()
    {
        var dates = Columns.Where(source.Dates.IsDateColumn).ToArray();
        bool IsUsed(int column) => guesses.Exists(guess => guess.Value.Split('=', ':').Contains(table.Columns[column]));
        var start = dates.FirstOrDefault(column => Enrolment().IsMatch(Words(column)), -1);
        if (reading.Options.EnrolmentColumn is null && start >= 0 && dates.Any(IsUsed))
            guesses.Add(new("--enrolment", table.Columns[start], "its name suggests it"));
    }

    private void EntersByStatus(string state, int time, int status)
    {
        var values = new ColumnValues(table, status);
        var columns = $"{table.Columns[time]}:{values.Name}";
        var events = EventValues(values);
        var reason = $"'{values.Name}' has {values.Listed()}";
        if (events.Length > 1)
            reason += $"; for one cause alone, write ={events[^1]}";
        Enters(state, $"{columns}={string.Join('/', events)}", reason);
    }

    /// <summary>All causes count, since treating a competing event as censoring takes an assumption.</summary>
    private static string[] EventValues(ColumnValues values)
    {
        if (values.All.All(value => PatientRows.Flag(value) is not null))
        {
            return Array.FindAll(values.All, value =>
                PatientRows.Flag(value) != Vocabulary.NamesCensoring(values.Name)
            );
        }

        // The lowest code is censoring, in 0, 1, 2 as in R's 1, 2.
        if (values.All.All(value => ColumnValues.AsNumber(value) is not null))
            return Vocabulary.NamesCensoring(values.Name) ? values.All[..1] : values.All[1..];
        var events = Array.FindAll(values.All, value => !Vocabulary.MeansNoEvent(value));
        return events.Length is 0 || events.Length == values.All.Length ? values.All[^1..] : events;
    }

    private void Enters(string state, string entrySource, string reason) =>
        guesses.Add(new("--enters", $"{state}={entrySource}", reason));

    /// <summary>
    /// How likely a time goes with a status: they share a stem, or stand side by side, or it is the usual name.
    /// </summary>
    private int Affinity(int time, int status)
    {
        var timeStem = Decoration().Replace(Words(time), "").Replace(" ", "");
        var statusStem = Decoration().Replace(Words(status), "").Replace(" ", "");
        var shareStem =
            timeStem != ""
            && statusStem != ""
            && (
                timeStem.StartsWith(statusStem, StringComparison.OrdinalIgnoreCase)
                || statusStem.StartsWith(timeStem, StringComparison.OrdinalIgnoreCase)
            );
        var distance = status - time;
        var nearness = distance switch
        {
            1 => 2,
            -1 => 1,
            _ => 0,
        };
        return (shareStem ? 4 : 0) + nearness + (time == reading.FindRole("time") ? 1 : 0);
    }

    private bool IsStatus(int column)
    {
        // A letter such as R is a status if there is a time TR.
        var name = table.Columns[column];
        var isNamedSo =
            GeneralStatus().IsMatch(Words(column))
            || Vocabulary.MeansEvent(name)
            || ShortOutcome().IsMatch(Words(column))
            || table.Find($"T{name}") >= 0;
        return isNamedSo && new ColumnValues(table, column).All.Length is >= 2 and <= MostCodes;
    }

    private bool IsTime(int column)
    {
        if (source.Dates.IsDateColumn(column))
            return !Enrolment().IsMatch(Words(column));
        var name = table.Columns[column];
        var isOfLetter = name.Length > 1 && name[0] is 'T' or 't' && table.Find(name[1..]) >= 0;
        if (!TimeName().IsMatch(Words(column)) && !isOfLetter)
            return false;
        var values = new ColumnValues(table, column).All;
        return values.Length > 2 && values.All(value => ColumnValues.AsNumber(value) >= 0);
    }

    private bool TellsRowsApart(int column)
    {
        if (new ColumnValues(table, column).All.Length is < 2 or > MostCodes)
            return false;
        bool AreDistinct(int[] rows) => rows.DistinctBy(row => table[row, column].ToString()).Count() == rows.Length;
        return Enumerable.Range(0, source.Ids.Count).All(patient => AreDistinct(source[patient].ToArray()));
    }

    private IEnumerable<int> RowsWith(int column, string value) =>
        Enumerable
            .Range(0, table.RowCount)
            .Where(row => table[row, column].Equals(value, StringComparison.OrdinalIgnoreCase));

    /// <summary>A time or a date as a number that can be compared; 0 if it is neither.</summary>
    private double NumberAt(int row, int column) =>
        DateText.Read(table[row, column], DateOrder.Dmy)
        ?? DateText.Read(table[row, column], DateOrder.Mdy)
        ?? ColumnValues.AsNumber(table[row, column].ToString())
        ?? 0;

    private string Words(int column) => Vocabulary.Spaced(table.Columns[column]).ToLowerInvariant();

    [GeneratedRegex(@"stat(us)?\b|cens|cnsr|\b(events?|delta|outcome|fail(ed|ure)?|cause|alive|d)\b")]
    private static partial Regex GeneralStatus();

    [GeneratedRegex(@"^(rel|prog|rec|resp|ev)$")]
    private static partial Regex ShortOutcome();

    [GeneratedRegex(
        @"time|surv|follow|duration|contact|"
            + @"\b(days?|weeks?|months?|years|yrs|fu|lf|dd|dod|os|[pder]fs|tt[a-z]+|[tuy]|stop|len\w*)\b"
    )]
    private static partial Regex TimeName();

    [GeneratedRegex(@"time|status|\b(days?|months?|years?|date|dt|event|cens\w*|cnsr|to)\b|^t(?=[a-z]$)")]
    private static partial Regex Decoration();

    [GeneratedRegex(@"last|contact|follow|\b(fu|lf|end|seen)\b")]
    private static partial Regex LastContact();

    [GeneratedRegex(@"entry|start|rand|enrol|baseline|index|diag")]
    private static partial Regex Enrolment();
}
