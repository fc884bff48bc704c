namespace Sojourn.Estimation;

/// <summary>
/// A version of the algorithms, with everything in which the versions differ. An analysis is recomputed with the
/// version that made it, so a released version's behaviour never changes. Release 0.1.0 had version 1, and
/// 0.2.0 had version 2.
/// </summary>
internal sealed record AlgorithmVersion
{
    public static readonly AlgorithmVersion First = new(1);

    /// <summary>Raise this when the same inputs come to give other numbers, or more result fields.</summary>
    public static readonly AlgorithmVersion Current = new(3);

    private AlgorithmVersion(int number) => Number = number;

    public int Number { get; }

    public CensoringWeights DefaultWeights => IsFirst ? CensoringWeights.Exponential : CensoringWeights.ProductLimit;

    /// <summary>Whether patients are taken in the order of their ids, and not in that of their data.</summary>
    public bool OrdersPatientsById => IsFirst;

    /// <summary>Whether results have arm values, checks and verdicts, and say which weights they used.</summary>
    public bool GivesVerdicts => !IsFirst;

    /// <summary>Whether results have a code for each warning.</summary>
    public bool CodesWarnings => !IsFirst;

    /// <summary>Whether tuning and the search for a tree take no short cuts in a large or wide trial.</summary>
    public bool SearchesExhaustively => IsFirst;

    /// <summary>
    /// The logarithm of the largest censoring weight that is not refused. A weight of 10⁹ is more patients than any
    /// trial has. Version 1 took any weight whose square was finite.
    /// </summary>
    public double LargestLogWeight => IsFirst ? 350 : Math.Log(1e9);

    /// <summary>Whether a difference's variance is kept from collapsing where few patients lie behind it.</summary>
    public bool GuardsVariances => IsThirdOrLater;

    /// <summary>Whether the checks cover balance, overlap, copied patients and prompted visits.</summary>
    public bool ChecksDesign => IsThirdOrLater;

    /// <summary>Whether a verdict can rest on the adjusted comparison of the arms.</summary>
    public bool HasPrimaryComparison => IsThirdOrLater;

    /// <summary>Whether the curves of arms that were not simply randomised are weighted as their values are.</summary>
    public bool WeightsCurves => IsThirdOrLater;

    /// <summary>The model of the arms for data that are known not to be randomised.</summary>
    public Propensity PropensityOfCohorts => IsThirdOrLater ? Propensity.Auto : Propensity.Logistic;

    private bool IsFirst => Number == 1;

    private bool IsThirdOrLater => Number >= 3;

    /// <exception cref="InputException">There is no such version.</exception>
    public static AlgorithmVersion Of(int number)
    {
        if (number >= 1 && number <= Current.Number)
            return new(number);
        throw new InputException(
            $"This Sojourn has versions 1 to {Current.Number} of the algorithms, and not version {number}."
                + (number > Current.Number ? " That needs a newer Sojourn." : "")
        );
    }

    /// <summary>Refuses choices that this version did not have.</summary>
    public void Require(CensoringModel model, CensoringWeights weights)
    {
        var isLaterModel = model is CensoringModel.ByState or CensoringModel.Auto;
        if (IsFirst && (isLaterModel || weights != CensoringWeights.Exponential))
        {
            throw new InputException(
                "Version 1 of the algorithms has only exponential censoring weights, and the models pooled, by-arm "
                    + "and cox. Leave out `algorithmVersion` to use the others."
            );
        }
    }

    /// <summary>Refuses a setting that version 1 did not have.</summary>
    public void RequireLaterFor(string setting)
    {
        if (IsFirst)
            throw new InputException($"Version 1 of the algorithms has no {setting}. Leave out `algorithmVersion`.");
    }

    /// <summary>Refuses a setting that came with version 3, if it is used.</summary>
    public void RequireThirdFor(string setting, bool isUsed)
    {
        if (isUsed && !IsThirdOrLater)
        {
            throw new InputException(
                $"Version {Number} of the algorithms has no {setting}. Leave out `algorithmVersion`."
            );
        }
    }

    /// <summary>
    /// The seed of a cohort's random draws. It comes from the arms and the kinds of history in the cohort's order,
    /// so that ids, units, preferences and unused columns cannot move a result by redrawing.
    /// </summary>
    public ulong SeedOf(Cohort cohort)
    {
        if (IsFirst)
            return SeedOfIds(cohort);

        var starts = cohort.FollowUp.Paths.Starts;
        ulong seed = 0;
        for (var i = 0; i < cohort.Count; i++)
        {
            // Which arm is called treated makes no difference.
            var sharesFirstArm = cohort.ArmOf[i] == cohort.ArmOf[0];
            seed = SeededRandom.Mix(seed, sharesFirstArm ? 1UL : 0UL);
            seed = SeededRandom.Mix(seed, (ulong)cohort.FollowUp.Endings[i]);
            seed = SeededRandom.Mix(seed, (ulong)(starts[i + 1] - starts[i]));
        }

        return seed;
    }

    private static ulong SeedOfIds(Cohort cohort)
    {
        ulong seed = 0;
        for (var i = 0; i < cohort.Count; i++)
        {
            foreach (var character in cohort.PatientId(i))
                seed = SeededRandom.Mix(seed, character);
            seed = SeededRandom.Mix(seed, 0);
        }

        return seed;
    }
}
