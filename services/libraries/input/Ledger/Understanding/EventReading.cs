using Google.Protobuf.Collections;
using Sojourn.Text;

namespace Sojourn.Ledger;

/// <summary>Reads a streamed event as the cells of a file are read, in the spellings that the trial has.</summary>
internal sealed class EventReading
{
    private readonly V1.TrialDefinition definition;
    private readonly BaselineSurvey survey;
    private readonly bool matchCase;

    /// <param name="canonical">The event, as <see cref="EventChecks.Canonical"/> gives it.</param>
    /// <param name="matchCase">Keeps labels apart that differ only in letter case.</param>
    public EventReading(V1.TrialEvent canonical, V1.TrialDefinition definition, BaselineSurvey survey, bool matchCase)
    {
        this.definition = definition;
        this.survey = survey;
        this.matchCase = matchCase;
        Event = canonical.Clone();
        Event.Entered?.State = State(canonical.Entered.State);
        Event.Visited?.State = State(canonical.Visited.State);
        if (canonical.Enrolled is { } enrolment)
        {
            var baseline = Values(enrolment.Baseline, [.. definition.Columns]);
            Event.Enrolled = new V1.Enrolment { State = State(enrolment.State), Baseline = { baseline } };
        }

        if (canonical.Measured is { } measurement)
        {
            var values = Values(measurement.Values, [.. definition.LaterColumns]);
            Event.Measured = new V1.Measurement { Time = measurement.Time, Values = { values } };
        }
    }

    /// <summary>The event as it is to be stored. Unknown names are left for <see cref="EventChecks"/>.</summary>
    public V1.TrialEvent Event { get; }

    /// <summary>Why the event cannot be read; null if it can.</summary>
    public string? Fault { get; private set; }

    private static string Known(string[] names, string name)
    {
        if (names.Contains(name))
            return name;

        var index = Names.IndexOf(names, name);
        return index < 0 ? name : names[index];
    }

    private string State(string name) => Known([.. definition.States.Select(state => state.Name)], name);

    private Dictionary<string, string> Values(MapField<string, string> sent, string[] columns)
    {
        Dictionary<string, string> values = [];
        foreach (var (name, value) in sent)
        {
            var column = Known(columns, name);
            if (!columns.Contains(column))
                values[column] = value;
            else if (!MissingText.IsMissing(value) && !values.TryAdd(column, Value(column, value)))
                Fault ??= $"The column '{column}' is given twice, in different spellings.";
        }

        return values;
    }

    private string Value(string name, string value)
    {
        var column = survey[name];
        var isUsualLevel = column.HasFewLevels && column.Holders(value) >= EventDoubts.UsualHolders;
        if (isUsualLevel || name == definition.EnrolmentColumn)
            return value;
        if (!column.IsNumeric || NumberText.TryParse(value, out _))
            return Label(column, value);

        var readings = FormattedNumber.Readings(value);
        if (readings is [var number])
            return Label(column, NumberText.Exact(number));

        if (readings is [var withComma, var withPoint])
        {
            Fault ??=
                $"{Respellings.Quoted(value)} in the column '{name}' could have a decimal mark or grouped thousands. "
                + $"Send {NumberText.Exact(withComma)} or {NumberText.Exact(withPoint)}.";
        }
        else if (column.NeedsNumbers && column.Words == 0)
        {
            Fault ??=
                $"The column '{name}' holds numbers, and {Respellings.Quoted(value)} is not one, "
                + "so no analysis could use the column. Send a number, or leave a missing value out.";
        }

        return Label(column, value);
    }

    /// <summary>A trial that has several spellings of a label keeps them apart, so none of them is chosen.</summary>
    private string Label(ColumnSurvey column, string value)
    {
        if (matchCase || column.Holders(value) > 0)
            return value;
        return column.SpellingsOf(value) is [var only] ? only : value;
    }
}
