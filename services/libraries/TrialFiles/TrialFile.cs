using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>A user's file, read as patient histories.</summary>
public sealed class TrialFile
{
    private readonly PatientRows source;
    private readonly BaselineReader baseline;
    private readonly List<string> notes = [];

    private TrialFile(Table table, ReadOptions options, FaultLog faults)
    {
        source = new(table, options, faults);
        var histories = new HistoryCollector(source, options, notes);
        var structural = IntervalLayout.Read(source, histories);
        var (states, paths, lastContacts) = histories.Finish();
        faults.ThrowIfAny(table.Name);

        baseline = new(options, notes);
        baseline.Read(source, [.. Enumerable.Range(0, source.Ids.Count)], structural);
        if (baseline.Changing.Count > 0)
            notes.Add($"These columns change within a patient, so they are not baseline columns and are left out: {Names.List(baseline.Changing.Keys)}.");
        Trial = new(states, [.. histories.Ids], paths, lastContacts, baseline.Columns);
    }

    public Trial Trial { get; }

    /// <summary>Choices made in reading that the user should know of.</summary>
    public IReadOnlyList<string> Notes => notes;

    /// <exception cref="InputException">The file has faults. The message lists them with rows and patients.</exception>
    public static TrialFile Read(string path, ReadOptions options)
    {
        var faults = new FaultLog();
        return new(TableFile.Read(path, faults), options, faults);
    }

    /// <inheritdoc cref="Read(string, ReadOptions)"/>
    public static TrialFile Read(string name, byte[] content, ReadOptions options)
    {
        var faults = new FaultLog();
        return new(TableFile.Read(name, content, faults), options, faults);
    }

    /// <summary>Runs a check of settings against the trial, and tells its faults in terms of this file's rows.</summary>
    /// <param name="usedColumns">The arm column and the entries of the covariate list.</param>
    /// <param name="check">Throws <see cref="InputException"/> if the settings do not fit.</param>
    public T Checking<T>(IEnumerable<string> usedColumns, Func<T> check)
    {
        var faults = new FaultLog();
        foreach (var name in usedColumns.SelectMany(entry => entry.Split(':').Select(part => part.Split('^')[0]).Append(entry)).Distinct())
        {
            if (!Trial.ColumnNames.Contains(name) && Names.IndexOf(baseline.Changing.Keys.ToArray(), name) is >= 0 and var changing)
                faults.Add(baseline.Changing.GetAt(changing).Value);
        }

        faults.ThrowIfAny(source.Table.Name);
        try
        {
            return check();
        }
        catch (InputException fault) when (fault.PatientId is { } id && source.IndexOf(id) is >= 0 and var patient)
        {
            throw new InputException($"{source.Table.Name}, row {source.Table.RowNumber(source[patient][0])}: {fault.Message}", id);
        }
    }
}
