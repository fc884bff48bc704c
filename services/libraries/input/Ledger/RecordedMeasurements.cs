using Sojourn.Text;

namespace Sojourn.Ledger;

/// <summary>Merges a patient's measurements into one for each time, whatever the order of their arrival.</summary>
internal static class RecordedMeasurements
{
    /// <summary>The measurements in order of time; or a finding, if two of one time disagree.</summary>
    /// <param name="lastContact">A time that is later only by rounding is moved to it.</param>
    public static (V1.Measurement[] Merged, string? Finding) Merge(
        List<V1.TrialEvent> standing,
        V1.TrialDefinition definition,
        double lastContact
    )
    {
        if (definition.LaterColumns is [])
            return ([], null);

        var measurements = standing.Select(fact => fact.Measured).OfType<V1.Measurement>();
        var byTime = measurements.GroupBy(measurement => Math.Min(measurement.Time, lastContact));
        List<V1.Measurement> merged = [];
        foreach (var ofOneTime in byTime.OrderBy(group => group.Key))
        {
            var record = new V1.Measurement { Time = ofOneTime.Key };
            foreach (var column in definition.LaterColumns)
            {
                var given = ofOneTime.Select(each => each.Values.GetValueOrDefault(column)).OfType<string>();
                string[] values = [.. given.Order(StringComparer.Ordinal)];
                if (values is not [var first, ..])
                    continue;
                if (Array.Find(values, value => !Respellings.AreSameValue(first, value)) is { } other)
                {
                    var both = $"{Respellings.Quoted(first)} and {Respellings.Quoted(other)}";
                    return ([], $"'{column}' is both {both} at {NumberText.Exact(record.Time)}");
                }

                record.Values[column] = first;
            }

            merged.Add(record);
        }

        return ([.. merged], null);
    }
}
