using Sojourn.Estimation;

namespace Sojourn.Studies;

/// <summary>How a study is run.</summary>
/// <param name="Trials">The number in each cell; null for the study's own.</param>
/// <param name="AsInText">Whether the paper's cells have the intensities of its text, and not of its tables.</param>
public sealed record StudyOptions(int? Trials, int Seed, bool AsInText, Computation Computation)
{
    /// <summary>Runs one of some cells' trials side by side, each from the next seed.</summary>
    internal T[] RunCell<T>(int cell, int cells, int usualTrials, Func<int, T> trial)
    {
        var outcomes = new T[Trials ?? usualTrials];
        Computation.Step(cell, cells).For(outcomes.Length, k => outcomes[k] = trial(Seed + k));
        return outcomes;
    }
}

/// <summary>A figure whose name ends in _se is the Monte Carlo standard error of the one before.</summary>
public sealed record StudyRow(string[] Labels, OrderedDictionary<string, double> Figures)
{
    /// <summary>Adds the share of some trials in which something holds, and its error, if there are any.</summary>
    internal void AddShare(string figure, IEnumerable<bool> trials)
    {
        bool[] holds = [.. trials];
        if (holds is [])
            return;
        var share = (double)holds.Count(true) / holds.Length;
        Figures[figure] = share;
        Figures[$"{figure}_se"] = Math.Sqrt(share * (1 - share) / holds.Length);
    }
}

/// <summary>What a study found. Each row has a label under each heading.</summary>
public sealed record StudyTable(string[] Headings, StudyRow[] Rows);
