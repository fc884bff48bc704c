using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>
/// Orders a trial's states: numbered ones by number, and named ones as paths pass through them, with absorbing ones
/// last. The order of the file's rows never matters.
/// </summary>
internal static class StateOrder
{
    /// <summary>The states' codes, in order.</summary>
    public static int[] Of(CollectedPaths collected, bool[] absorbing)
    {
        var names = collected.StateNames;
        var codes = Enumerable.Range(0, names.Length);
        if (names.All(name => NumberText.TryParse(name, out _)))
            return [.. codes.OrderBy(code => double.Parse(names[code]))];

        var (earliestStep, leadsTo) = SurveyPaths(collected);
        var remaining = codes
            .OrderBy(code => absorbing[code])
            .ThenBy(code => earliestStep[code])
            .ThenBy(code => names[code], StringComparer.Ordinal)
            .ToList();

        // Next comes the first state that no remaining one leads to one-way, so that response precedes progression.
        bool CanComeNext(int code) =>
            absorbing[code] == absorbing[remaining[0]]
            && !remaining.Any(other => leadsTo[other, code] && !leadsTo[code, other]);

        List<int> order = [];
        while (remaining.Count > 0)
        {
            // In a cycle no state qualifies, and the first is taken.
            var next = Math.Max(0, remaining.FindIndex(CanComeNext));
            order.Add(remaining[next]);
            remaining.RemoveAt(next);
        }

        return [.. order];
    }

    /// <summary>Each state's earliest place in any path, and for [from, to] whether anyone makes that move.</summary>
    private static (int[] EarliestStep, bool[,] LeadsTo) SurveyPaths(CollectedPaths collected)
    {
        var (starts, _, states) = collected.Paths;
        var stateCount = collected.StateNames.Length;
        var earliestStep = new int[stateCount];
        Array.Fill(earliestStep, int.MaxValue);
        var leadsTo = new bool[stateCount, stateCount];
        for (var patient = 0; patient < collected.PatientCount; patient++)
        {
            for (var entry = starts[patient]; entry < starts[patient + 1]; entry++)
            {
                var state = states[entry];
                var step = entry - starts[patient];
                earliestStep[state] = Math.Min(earliestStep[state], step);
                if (step > 0)
                    leadsTo[states[entry - 1], state] = true;
            }
        }

        return (earliestStep, leadsTo);
    }
}
