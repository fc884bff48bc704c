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
        bool HoldsText(int column) =>
            chunks.Any(chunk => column < chunk.Columns.Count && chunk.Columns[column].Texts.Count > 0);
        string[] names = [.. chunks[0].Columns.Select(column => column.Name)];
        bool[] isText = [.. Enumerable.Range(0, names.Length).Select(HoldsText)];
        foreach (var (index, chunk) in chunks.Index())
        {
            if (Fault(chunk, index, names, isText) is { } fault)
                throw new InputException($"Chunk {index + 1} of the trial {fault}.");
        }

        return new Trial(
            [.. chunks[0].States.Select(SettingMessages.ToState)],
            [.. chunks.SelectMany(chunk => chunk.PatientIds)],
            JoinPaths(chunks),
            [.. chunks.SelectMany(chunk => chunk.LastContacts)],
            names.Select(
                (name, column) => JoinColumn(name, isText[column], chunks.Select(chunk => chunk.Columns[column]))
            )
        )
        {
            LeftOut = chunks[0].PatientsLeftOut,
        };
    }

    private static int SizeOf(Trial trial, int patient)
    {
        var entries = trial.Paths.Starts[patient + 1] - trial.Paths.Starts[patient];
        var bytes = BytesPerPatient + BytesPerCharacter * trial.Ids[patient].Length + BytesPerEntry * entries;
        foreach (var column in trial.Columns)
            bytes += BytesPerValue + BytesPerCharacter * (column.Texts?[patient]?.Length ?? 0);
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
        }

        chunk.PatientIds.AddRange(trial.Ids[first..end]);
        chunk.EntryCounts.AddRange(Enumerable.Range(first, end - first).Select(i => starts[i + 1] - starts[i]));
        chunk.EntryTimes.AddRange(times[starts[first]..starts[end]]);
        chunk.EntryStates.AddRange(states[starts[first]..starts[end]]);
        chunk.LastContacts.AddRange(trial.LastContacts[first..end]);
        foreach (var column in trial.Columns)
        {
            var values = new V1.BaselineValues { Name = column.Name };
            values.Numbers.AddRange(column.Numbers?[first..end] ?? []);
            values.Texts.AddRange(column.Texts?[first..end].Select(text => text ?? "") ?? []);
            chunk.Columns.Add(values);
        }

        return chunk;
    }

    private static Paths JoinPaths(IReadOnlyList<V1.TrialChunk> chunks)
    {
        var starts = new int[chunks.Sum(chunk => chunk.PatientIds.Count) + 1];
        foreach (var (i, count) in chunks.SelectMany(chunk => chunk.EntryCounts).Index())
            starts[i + 1] = starts[i] + count;
        return new(
            starts,
            [.. chunks.SelectMany(chunk => chunk.EntryTimes)],
            [.. chunks.SelectMany(chunk => chunk.EntryStates)]
        );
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

    private static string? Fault(V1.TrialChunk chunk, int index, string[] names, bool[] isText)
    {
        var patients = chunk.PatientIds.Count;
        if (index > 0 && chunk.States.Count > 0)
            return "lists states, which only the first may";
        if (chunk.EntryCounts.Count != patients || chunk.LastContacts.Count != patients)
            return "does not have one entry count and one last contact for each patient";
        var entries = chunk.EntryCounts.Sum(count => (long)count);
        if (
            chunk.EntryCounts.Any(count => count < 0)
            || chunk.EntryTimes.Count != entries
            || chunk.EntryStates.Count != entries
        )
        {
            return "does not have as many entry times and states as its entry counts say";
        }

        if (!chunk.Columns.Select(column => column.Name).SequenceEqual(names))
            return "has other baseline columns than the first";
        foreach (var (c, column) in chunk.Columns.Index())
        {
            var texts = isText[c] ? patients : 0;
            if (column.Texts.Count != texts || column.Numbers.Count != patients - texts)
                return $"does not have one value of '{column.Name}' for each patient, either all numbers or all texts";
        }

        return null;
    }
}
