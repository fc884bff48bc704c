using Sojourn.Estimation;

namespace Sojourn.Messages;

/// <summary>A trial as the chunks in which it travels and is stored.</summary>
public static class TrialChunks
{
    /// <summary>Well below gRPC's usual limit of 4 MB for a message.</summary>
    private const int ChunkBytes = 1 << 20;

    // Generous sizes on the wire, with their tags and lengths.
    private const int BytesPerPatient = 16;
    private const int BytesPerEntry = 10;
    private const int BytesPerValue = 8;
    private const int BytesPerCharacter = 3;

    public static IEnumerable<V1.TrialChunk> Split(Trial trial)
    {
        var end = 0;
        while (end < trial.Count)
        {
            var first = end;
            for (var bytes = 0; end < trial.Count && bytes < ChunkBytes; end++)
                bytes += SizeOf(trial, end);
            yield return Chunk(trial, first, end);
        }
    }

    /// <exception cref="InputException">The chunks do not fit together, or do not make a valid trial.</exception>
    public static Trial Join(IReadOnlyList<V1.TrialChunk> chunks)
    {
        if (chunks.Count == 0)
            throw new InputException("The trial has no patients.");
        foreach (var (index, chunk) in chunks.Index())
        {
            if (PathFault(chunk, index) is { } fault)
                throw ChunkFault(index, fault);
        }

        return new Trial(
            [.. chunks[0].States.Select(SettingMessages.ToState)],
            [.. chunks.SelectMany(chunk => chunk.PatientIds)],
            JoinPaths(chunks),
            [.. chunks.SelectMany(chunk => chunk.LastContacts)],
            JoinColumns(chunks, "baseline", "patient", chunk => (chunk.Columns, chunk.PatientIds.Count)),
            JoinVisits(chunks),
            JoinLater(chunks)
        )
        {
            LeftOut = chunks[0].PatientsLeftOut,
            Confounders = [.. chunks[0].Confounders],
        };
    }

    private static int SizeOf(Trial trial, int patient)
    {
        var entries = trial.Paths.Starts[patient + 1] - trial.Paths.Starts[patient];
        var bytes = BytesPerPatient + BytesPerCharacter * trial.Ids[patient].Length + BytesPerEntry * entries;
        bytes += SizeOfValues(trial.Columns, patient);
        if (trial.Visits is { } visits)
            bytes += BytesPerEntry * visits.Times.TimesOf(patient).Length;
        if (trial.Later is { } later)
        {
            foreach (var record in later.Times.RecordsOf(patient))
                bytes += BytesPerEntry + SizeOfValues(later.Columns, record);
        }

        return bytes;
    }

    private static int SizeOfValues(BaselineColumn[] columns, int row)
    {
        var bytes = 0;
        foreach (var column in columns)
            bytes += BytesPerValue + BytesPerCharacter * (column.Texts?[row]?.Length ?? 0);
        return bytes;
    }

    /// <summary>The patients from <paramref name="first"/> up to, but without, <paramref name="end"/>.</summary>
    private static V1.TrialChunk Chunk(Trial trial, int first, int end)
    {
        var (starts, times, states) = trial.Paths;
        var chunk = new V1.TrialChunk();
        if (first == 0)
        {
            chunk.PatientsLeftOut = trial.LeftOut;
            chunk.States.AddRange(trial.States.Select(SettingMessages.ToMessage));
            chunk.SeenAtVisits.AddRange(trial.Visits?.States ?? []);
            chunk.Confounders.AddRange(trial.Confounders);
        }

        chunk.PatientIds.AddRange(trial.Ids[first..end]);
        chunk.EntryCounts.AddRange(Counts(starts, first, end));
        chunk.EntryTimes.AddRange(times[starts[first]..starts[end]]);
        chunk.EntryStates.AddRange(states[starts[first]..starts[end]]);
        chunk.LastContacts.AddRange(trial.LastContacts[first..end]);
        chunk.Columns.AddRange(trial.Columns.Select(column => Values(column, first..end)));
        if (trial.Visits?.Times is { } visits)
        {
            chunk.VisitCounts.AddRange(Counts(visits.Starts, first, end));
            chunk.VisitTimes.AddRange(visits.Times[visits.Starts[first]..visits.Starts[end]]);
        }

        if (trial.Later is { } later)
        {
            var records = later.Times.Starts[first]..later.Times.Starts[end];
            chunk.LaterCounts.AddRange(Counts(later.Times.Starts, first, end));
            chunk.LaterTimes.AddRange(later.Times.Times[records]);
            chunk.LaterColumns.AddRange(later.Columns.Select(column => Values(column, records)));
        }

        return chunk;
    }

    private static IEnumerable<int> Counts(int[] starts, int first, int end) =>
        Enumerable.Range(first, end - first).Select(i => starts[i + 1] - starts[i]);

    private static V1.BaselineValues Values(BaselineColumn column, Range rows)
    {
        var values = new V1.BaselineValues { Name = column.Name };
        values.Numbers.AddRange(column.Numbers?[rows] ?? []);
        values.Texts.AddRange(column.Texts?[rows].Select(text => text ?? "") ?? []);
        return values;
    }

    /// <summary>Where each patient's part begins, and last the total, from how many each has.</summary>
    private static int[] Starts(IReadOnlyList<V1.TrialChunk> chunks, Func<V1.TrialChunk, IEnumerable<int>> counts)
    {
        var starts = new int[chunks.Sum(chunk => chunk.PatientIds.Count) + 1];
        foreach (var (i, count) in chunks.SelectMany(counts).Index())
            starts[i + 1] = starts[i] + count;
        return starts;
    }

    private static Paths JoinPaths(IReadOnlyList<V1.TrialChunk> chunks) =>
        new(
            Starts(chunks, chunk => chunk.EntryCounts),
            [.. chunks.SelectMany(chunk => chunk.EntryTimes)],
            [.. chunks.SelectMany(chunk => chunk.EntryStates)]
        );

    private static Visits? JoinVisits(IReadOnlyList<V1.TrialChunk> chunks)
    {
        if (chunks.All(chunk => chunk is { SeenAtVisits: [], VisitCounts: [], VisitTimes: [] }))
            return null;

        var times = JoinTimes(chunks, "visit", chunk => (chunk.VisitCounts, chunk.VisitTimes));
        return new([.. chunks[0].SeenAtVisits], times);
    }

    private static LaterValues? JoinLater(IReadOnlyList<V1.TrialChunk> chunks)
    {
        if (chunks.All(chunk => chunk is { LaterColumns: [], LaterCounts: [], LaterTimes: [] }))
            return null;
        if (chunks[0].LaterColumns is [])
            throw ChunkFault(0, "lists no later columns, though the trial has later records");

        return new(
            JoinTimes(chunks, "later", chunk => (chunk.LaterCounts, chunk.LaterTimes)),
            JoinColumns(chunks, "later", "later record", chunk => (chunk.LaterColumns, chunk.LaterTimes.Count))
        );
    }

    /// <param name="kind">The word with which the names of the two fields begin.</param>
    private static PatientTimes JoinTimes(
        IReadOnlyList<V1.TrialChunk> chunks,
        string kind,
        Func<V1.TrialChunk, (IList<int> Counts, IList<double> Times)> partOf
    )
    {
        foreach (var (index, chunk) in chunks.Index())
        {
            var (counts, times) = partOf(chunk);
            if (counts.Count != chunk.PatientIds.Count)
                throw ChunkFault(index, $"does not have one {kind} count for each patient");
            if (!AddUpTo(counts, times.Count))
                throw ChunkFault(index, $"does not have as many {kind} times as its {kind} counts say");
        }

        return new(Starts(chunks, chunk => partOf(chunk).Counts), [.. chunks.SelectMany(chunk => partOf(chunk).Times)]);
    }

    /// <param name="kind">What a message calls the columns.</param>
    /// <param name="rowName">What they have a value for.</param>
    private static BaselineColumn[] JoinColumns(
        IReadOnlyList<V1.TrialChunk> chunks,
        string kind,
        string rowName,
        Func<V1.TrialChunk, (IList<V1.BaselineValues> Columns, int Rows)> partOf
    )
    {
        var parts = chunks.Select(partOf).ToArray();
        string[] names = [.. parts[0].Columns.Select(column => column.Name)];
        var odd = Array.FindIndex(parts, part => !part.Columns.Select(column => column.Name).SequenceEqual(names));
        if (odd >= 0)
            throw ChunkFault(odd, $"has other {kind} columns than the first");

        var joined = new BaselineColumn[names.Length];
        foreach (var (c, name) in names.Index())
        {
            var isText = parts.Any(part => part.Columns[c].Texts.Count > 0);
            foreach (var (index, (columns, rows)) in parts.Index())
            {
                var texts = isText ? rows : 0;
                if (columns[c].Texts.Count == texts && columns[c].Numbers.Count == rows - texts)
                    continue;
                throw ChunkFault(
                    index,
                    $"does not have one value of '{name}' for each {rowName}, either all numbers or all texts"
                );
            }

            joined[c] = JoinColumn(name, isText, parts.Select(part => part.Columns[c]));
        }

        return joined;
    }

    private static BaselineColumn JoinColumn(string name, bool isText, IEnumerable<V1.BaselineValues> parts)
    {
        if (isText)
            return BaselineColumn.Of(name, [.. parts.SelectMany(part => part.Texts)]);

        // Adding 0 turns −0 into 0.
        return BaselineColumn.OfNumbers(
            name,
            [.. parts.SelectMany(part => part.Numbers).Select(number => number + 0.0)]
        );
    }

    private static string? PathFault(V1.TrialChunk chunk, int index)
    {
        var patients = chunk.PatientIds.Count;
        if (index > 0 && (chunk.States.Count > 0 || chunk.SeenAtVisits.Count > 0))
            return "lists states, which only the first may";
        if (chunk.EntryCounts.Count != patients || chunk.LastContacts.Count != patients)
            return "does not have one entry count and one last contact for each patient";
        if (!AddUpTo(chunk.EntryCounts, chunk.EntryTimes.Count) || chunk.EntryStates.Count != chunk.EntryTimes.Count)
            return "does not have as many entry times and states as its entry counts say";
        return null;
    }

    private static bool AddUpTo(IList<int> counts, int total) =>
        counts.All(count => count >= 0) && counts.Sum(count => (long)count) == total;

    private static InputException ChunkFault(int index, string fault) =>
        new($"Chunk {index + 1} of the trial {fault}.");
}
