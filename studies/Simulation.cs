using Sojourn.Estimation;

namespace Sojourn.Studies;

/// <summary>What the commands <c>study</c> and <c>simulate</c> run.</summary>
public static class Simulation
{
    private static readonly OrderedDictionary<string, Func<StudyOptions, StudyTable>> OfOtherDesigns = new()
    {
        ["arms"] = ArmStudy.Run,
        ["decisions"] = DecisionStudy.Run,
        ["drawn"] = DrawnStudy.Run,
        ["looks"] = LooksStudy.Run,
        ["traps"] = TrapStudy.Run,
        ["visits"] = VisitStudy.Run,
    };

    public static IEnumerable<string> StudyNames => TwoArmStudies.ByName.Keys.Concat(OfOtherDesigns.Keys);

    public static StudyTable RunStudy(string name, StudyOptions options) =>
        OfOtherDesigns.TryGetValue(name, out var study)
            ? study(options)
            : StudySummary.Of([.. TwoArmStudies.ByName[name](options.AsInText)], options);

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
