using Sojourn.Estimation;
using Sojourn.Estimation.Numerics;

namespace Sojourn.Studies;

/// <summary>What the commands <c>study</c> and <c>simulate</c> run.</summary>
public static class Simulation
{
    public static IEnumerable<string> StudyNames => StudyCatalog.ByName.Keys;

    /// <param name="asInText">
    /// Whether the paper's cells have the intensities of its text, and not of its tables.
    /// </param>
    public static List<StudySummary> RunStudy(
        string name,
        bool asInText,
        int trialsPerCell,
        ulong seed,
        Computation computation
    )
    {
        StudyCell[] cells = [.. StudyCatalog.ByName[name](asInText)];
        return
        [
            .. cells.SelectMany(
                (cell, index) => StudySummary.Of(cell, trialsPerCell, seed, computation.Step(index, cells.Length))
            ),
        ];
    }

    /// <param name="scenario">One of the paper's, from 1 to 4, or 0 for no effect of treatment.</param>
    public static Trial PaperTrial(
        int scenario,
        bool asInText,
        int noiseCovariates,
        double logCensoringRate,
        int patients,
        ulong seed
    )
    {
        var design = new PaperDesign(scenario)
        {
            AsInText = asInText,
            NoiseCovariates = noiseCovariates,
            LogCensoringRate = logCensoringRate,
        };
        return design.Draw(patients, new SeededRandom(seed));
    }
}
