using Sojourn.Estimation;

namespace Sojourn.Messages;

/// <summary>A trial as the chunks in which it travels and is stored.</summary>
public static class TrialChunks
{
    private const int ChunkBytes = 1 << 20;

    public static IEnumerable<V1.TrialChunk> Split(Trial trial)
    {
        var (starts, times, states) = trial.Paths;
        for (int first = 0, end = 0; first < trial.Count; first = end)
        {
            for (var bytes = 0; end < trial.Count && bytes < ChunkBytes; end++)
            {
                bytes += 16 + 3 * trial.Ids[end].Length + 10 * (starts[end + 1] - starts[end]);
                foreach (var column in trial.Columns)
                    bytes += 8 + 3 * (column.Texts?[end]?.Length ?? 0);
            }

            var chunk = new V1.TrialChunk { PatientsLeftOut = first == 0 ? trial.LeftOut : 0 };
            if (first == 0)
                chunk.States.AddRange(trial.States.Select(SettingMessages.ToMessage));
            chunk.PatientIds.AddRange(trial.Ids[first..end]);
            chunk.EntryCounts.AddRange(Enumerable.Range(first, end - first).Select(i => starts[i + 1] - starts[i]));
            chunk.EntryTimes.AddRange(times[starts[first]..starts[end]]);
            chunk.EntryStates.AddRange(states[starts[first]..starts[end]]);
            chunk.LastContacts.AddRange(trial.LastContacts[first..end]);
            foreach (var column in trial.Columns)
            {
                chunk.Columns.Add(
                    new V1.BaselineValues
                    {
                        Name = column.Name,
                        Numbers = { column.Numbers?[first..end] ?? [] },
                        Texts = { column.Texts?[first..end].Select(text => text ?? "") ?? [] },
                    }
                );
            }

            yield return chunk;
        }
    }

    /// <exception cref="InputException">The chunks do not fit together, or do not make a valid trial.</exception>
    public static Trial Join(IReadOnlyList<V1.TrialChunk> chunks)
    {
        if (chunks.Count == 0)
            throw new InputException("The trial has no patients.");
        string[] names = [.. chunks[0].Columns.Select(column => column.Name)];
        var isText = names
            .Select((_, c) => chunks.Any(chunk => c < chunk.Columns.Count && chunk.Columns[c].Texts.Count > 0))
            .ToArray();
        foreach (var (index, chunk) in chunks.Index())
        {
            if (Fault(chunk, index, names, isText) is { } fault)
                throw new InputException($"Chunk {index + 1} of the trial {fault}.");
        }

        var starts = new int[chunks.Sum(chunk => chunk.PatientIds.Count) + 1];
        foreach (var (i, count) in chunks.SelectMany(chunk => chunk.EntryCounts).Index())
            starts[i + 1] = starts[i] + count;
        return new Trial(
            [.. chunks[0].States.Select(SettingMessages.ToState)],
            [.. chunks.SelectMany(chunk => chunk.PatientIds)],
            new Paths(
                starts,
                [.. chunks.SelectMany(chunk => chunk.EntryTimes)],
                [.. chunks.SelectMany(chunk => chunk.EntryStates)]
            ),
            [.. chunks.SelectMany(chunk => chunk.LastContacts)],
            names.Select(
                (name, c) =>
                    isText[c]
                        ? BaselineColumn.Of(name, [.. chunks.SelectMany(chunk => chunk.Columns[c].Texts)])
                        : BaselineColumn.OfNumbers(
                            name,
                            [.. chunks.SelectMany(chunk => chunk.Columns[c].Numbers).Select(number => number + 0.0)]
                        )
            )
        )
        {
            LeftOut = chunks[0].PatientsLeftOut,
        };
    }

    private static string? Fault(V1.TrialChunk chunk, int index, string[] names, bool[] isText)
    {
        var patients = chunk.PatientIds.Count;
        if (index > 0 && chunk.States.Count > 0)
            return "lists states, which only the first may";
        if (chunk.EntryCounts.Count != patients || chunk.LastContacts.Count != patients)
            return "does not have one entry count and one last contact for each patient";
        if (
            chunk.EntryCounts.Any(count => count < 0)
            || chunk.EntryCounts.Sum(count => (long)count) != chunk.EntryTimes.Count
            || chunk.EntryStates.Count != chunk.EntryTimes.Count
        )
            return "does not have as many entry times and states as its entry counts say";
        if (!chunk.Columns.Select(column => column.Name).SequenceEqual(names))
            return "has other baseline columns than the first";
        return
            chunk
                .Columns.Where(
                    (column, c) =>
                        (column.Texts.Count, column.Numbers.Count) != (isText[c] ? (patients, 0) : (0, patients))
                )
                .FirstOrDefault()
                is { } uneven
            ? $"does not have one value of '{uneven.Name}' for each patient, either all numbers or all texts"
            : null;
    }
}
