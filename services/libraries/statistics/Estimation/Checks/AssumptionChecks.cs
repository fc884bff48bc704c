namespace Sojourn.Estimation;

/// <summary>
/// Checks an analysis's assumptions. A check of follow-up fails only if the data contradict the assumption beyond
/// chance, and a value could move by enough to matter: a large trial contradicts many assumptions harmlessly.
/// </summary>
internal sealed class AssumptionChecks
{
    /// <summary>
    /// A shift matters above half a standard error, at which a 95% interval covers 92%, and above 1% of the value.
    /// </summary>
    private const double ShareOfError = 0.5;

    private const double ShareOfValue = 0.01;

    /// <summary>
    /// Two estimators differ by chance too. With dependent censoring already evident, this many errors of their
    /// difference settle it.
    /// </summary>
    private const double BeyondChanceIfDependent = 3;

    /// <summary>The same without other evidence, for p = 0.0005.</summary>
    private const double BeyondChance = 3.5;

    /// <summary>
    /// An arm's reported value may not move by this many standard errors, even if chance could explain it. An interval
    /// then covers 88%.
    /// </summary>
    private const double TooFarToTrust = 0.75;

    /// <summary>The most of an arm that one patient with an extreme weight may stand for.</summary>
    private const double LargestShareOfArm = 0.5;

    private readonly ArmEstimates chosen;
    private readonly Cohort cohort;
    private readonly Dictionary<CensoringModel, Lazy<ArmEstimates>> alternatives;
    private readonly Lazy<ArmEstimates> pooledExponential;
    private readonly List<FollowUpGap> gaps;
    private readonly CensoringDependence[] dependences;
    private readonly UnfollowedState[] unfollowedStates;

    // Both are null under the versions of the algorithms that had no such checks.
    private readonly AssignmentChecks? assignment;
    private readonly PromptedVisits? promptedVisits;

    // For each point of a second decision.
    private readonly AssumptionChecks[] later;

    public AssumptionChecks(ArmEstimates chosen)
    {
        this.chosen = chosen;
        cohort = chosen.Censoring.Cohort;
        alternatives = Enum.GetValues<CensoringModel>()
            .ToDictionary(model => model, model => new Lazy<ArmEstimates>(() => Fit(model)));
        pooledExponential = new(() =>
            new(new CensoringFit(cohort, CensoringModel.Pooled, CensoringWeights.Exponential))
        );
        later = Array.ConvertAll(chosen.Censoring.LaterFits, fit => new AssumptionChecks(new(fit)));
        if (cohort.Settings.Algorithms.ChecksDesign)
        {
            assignment = new(cohort.AsSeen ?? cohort);
            promptedVisits = new(cohort.AsSeen ?? cohort);
        }

        gaps = new FollowUpGaps(cohort).Find();
        dependences = [.. CensoringDependence.Test(chosen.Censoring)];
        unfollowedStates = CensoringDependence.OnState(cohort).IsEvident
            ? [.. UnfollowedState.Find(Under(CensoringModel.ByState).Censoring)]
            : [];
    }

    /// <summary>Whether there is some sign that censoring depends on more than the model allows.</summary>
    public bool SuspectsDependence => dependences.Any(dependence => dependence.IsSuspected);

    /// <summary>The estimates under another model of censoring, with product-limit weights.</summary>
    public ArmEstimates Under(CensoringModel model) => alternatives[model].Value;

    /// <summary>The check to mend first, as the later ones mean little while it fails; null if all pass.</summary>
    /// <param name="values">The restricted means under the chosen model.</param>
    public CheckFailure? FirstFailure(Preference preference, ArmValues values)
    {
        var weighted = chosen.WeightedMeans(preference);
        return Copies(values)
            ?? assignment?.For(preference, values)
            ?? ShortFollowUp(preference, values)
            ?? StateNotFollowed(preference, values)
            ?? TiedExponentialWeights(preference, values, weighted)
            ?? DependentCensoring(preference, values, weighted)
            ?? ExtremeWeights(preference)
            ?? Disagreement(values, weighted)
            ?? Prompted(preference, values)
            ?? LaterShortFollowUp(preference, values)
            ?? LaterAssignment(preference, values);
    }

    /// <param name="values">The values that a gap must be able to move.</param>
    /// <param name="share">This cohort's share of the patients behind those values.</param>
    private CheckFailure? ShortFollowUp(Preference preference, ArmValues values, double share = 1)
    {
        var material = gaps.FindAll(gap => Matters(Stake(share * gap.UnseenTime, preference.Values), values));
        if (material.Count == 0)
            return null;

        // A subgroup that is short in both arms is named as that, and not as two gaps.
        var inBothArms = material.FindAll(gap => gap.Arm is null || gap.Subgroup is null);
        var worst = (inBothArms.Count > 0 ? inBothArms : material).MaxBy(gap => gap.UnseenTime)!;
        var (followedUntil, stillFollowed) = worst.Extent(cohort);
        return new(Assumption.ShortFollowUp, Stake(share * worst.UnseenTime, preference.Values))
        {
            Arm = LabelOf(worst.Arm),
            Group = worst.Subgroup?.Name,
            FollowedUntil = followedUntil,
            StillFollowed = stillFollowed,
            SuggestedTau = CensoringDiagnostics.Horizon(material.Min(gap => gap.SoundUntil)),
        };
    }

    private static bool Matters(double shift, double standardError, ArmValues values)
    {
        var meanValue = values.ByArm.Average(value => value.Estimate);
        return shift > ShareOfError * standardError && shift > ShareOfValue * meanValue;
    }

    private static bool Matters(double shift, ArmValues values) =>
        Matters(shift, values.ByArm.Min(value => value.StandardError), values);

    /// <summary>How far time that nobody sees could move a value, if it may be worth any of these weights.</summary>
    private static double Stake(double unseenTime, IEnumerable<double> weights) =>
        unseenTime * (weights.Max() - weights.Min());

    /// <summary>How each arm's value, and their differences, move from one estimator to another.</summary>
    private static IEnumerable<Shift> Shifts(ArmValues from, ArmValues to) =>
        [.. from.ByArm.Zip(to.ByArm, Shift.Between), .. from.Differences.Zip(to.Differences, Shift.Between)];

    private ArmEstimates Fit(CensoringModel model)
    {
        var isChosen = model == chosen.Censoring.Model && chosen.Censoring.Weights == CensoringWeights.ProductLimit;
        return isChosen ? chosen : new(new CensoringFit(cohort, model, CensoringWeights.ProductLimit));
    }

    private string? LabelOf(int? arm) => arm is null ? null : cohort.Arms.Labels[arm.Value];

    private CheckFailure? Copies(ArmValues values)
    {
        if (!cohort.Settings.Algorithms.ChecksDesign || !cohort.Copies.Matter)
            return null;
        var error = values.Differences.Max(difference => difference.StandardError);
        return new(
            Assumption.CopiedPatients,
            cohort.Sampling.PointwisePoint * cohort.Copies.ShareOfErrorMissed * error
        );
    }

    private CheckFailure? Prompted(Preference preference, ArmValues values) =>
        promptedVisits?.Difference(preference) is { } failure && Matters(failure.Shift, values) ? failure : null;

    /// <summary>
    /// The target and the clusters are those of the first decision, so only another model can be a remedy.
    /// </summary>
    private CheckFailure? LaterAssignment(Preference preference, ArmValues values)
    {
        foreach (var (point, own) in (cohort.Decisions?.Points ?? []).Zip(later))
        {
            if (own.assignment?.For(preference, values) is not { } failed)
                continue;
            var subject = failed.Group ?? $"{point.Cohort.Arms.Column} = {failed.Arm}";
            return new(failed.Kind, failed.Shift)
            {
                Group = $"{subject}, at the decision on entering '{cohort.Trial.States[point.State].Name}'",
                SuggestedPropensity =
                    failed.SuggestedTarget is null
                    && cohort.Settings.PropensityColumn is null
                    && cohort.Settings.Strata.Count == 0
                        ? failed.SuggestedPropensity
                        : null,
            };
        }

        return null;
    }

    /// <summary>A second arm, or a subgroup of those who pass a decision, may not be followed until τ either.</summary>
    private CheckFailure? LaterShortFollowUp(Preference preference, ArmValues values)
    {
        foreach (var (point, own) in (cohort.Decisions?.Points ?? []).Zip(later))
        {
            var share = (double)point.Patients.Length / point.FirstArms.Sum(cohort.SizeOf);
            if (own.ShortFollowUp(point.PreferenceFor(preference), values, share) is not { } failed)
                continue;
            string?[] traits = [failed.Arm is null ? null : $"{point.Cohort.Arms.Column} = {failed.Arm}", failed.Group];
            var state = cohort.Trial.States[point.State].Name;
            return failed with
            {
                Arm = null,
                Group = $"{string.Join(" and ", traits.OfType<string>())} after '{state}'",
            };
        }

        return null;
    }

    private CheckFailure? StateNotFollowed(Preference preference, ArmValues values)
    {
        foreach (var unfollowed in unfollowedStates.OrderByDescending(each => each.UnseenTime))
        {
            var shift = Stake(unfollowed.UnseenTime, unfollowed.Reachable.Select(state => preference.Values[state]));
            if (Matters(shift, values))
            {
                return new(Assumption.UnfollowedState, shift)
                {
                    Arm = LabelOf(unfollowed.Arm),
                    Group = cohort.Trial.States[unfollowed.State].Name,
                };
            }
        }

        return null;
    }

    /// <summary>
    /// The two kinds of weight estimate the same thing from the same data, and differ only by the exponential's error.
    /// </summary>
    private CheckFailure? TiedExponentialWeights(Preference preference, ArmValues values, ArmValues weighted)
    {
        if (chosen.Censoring.Weights != CensoringWeights.Exponential)
            return null;

        // The two Cox models differ in more than their weights, and one may have a maximum where the other has none.
        var isCox = chosen.Censoring.Model == CensoringModel.Cox;
        var exponential = isCox ? pooledExponential.Value.WeightedMeans(preference) : weighted;
        var productLimit = Under(isCox ? CensoringModel.Pooled : chosen.Censoring.Model).WeightedMeans(preference);
        var largest = Shifts(exponential, productLimit)
            .Where(each => Matters(each.Size, each.StandardError, values) && each.Size > BeyondChance * each.Noise)
            .Max(each => (double?)each.Size);
        return largest is { } shift
            ? new(Assumption.Disagreement, shift) { SuggestedWeights = CensoringWeights.ProductLimit }
            : null;
    }

    private CheckFailure? DependentCensoring(Preference preference, ArmValues values, ArmValues weighted)
    {
        // The last is the one with the richest remedy, which allows for the others too.
        if (dependences.LastOrDefault(dependence => dependence.IsEvident) is not { } richest)
            return null;

        var mended = Under(richest.Remedy);
        bool IsBeyondChance(Shift each) => each.Size > BeyondChanceIfDependent * each.Noise;
        var ofWeightedMeans = Shifts(weighted, mended.WeightedMeans(preference)).Where(IsBeyondChance);
        var ofValues = Shifts(values, mended.RestrictedMeans(preference))
            .Where(each => IsBeyondChance(each) || each.Size > TooFarToTrust * each.StandardError);
        var largest = ofWeightedMeans
            .Concat(ofValues)
            .Where(each => Matters(each.Size, each.StandardError, values))
            .Max(each => (double?)each.Size);
        if (largest is not { } shift)
            return null;
        var strongest = dependences.MaxBy(dependence => dependence.Evidence)!;
        return new(strongest.Kind, shift)
        {
            Arm = LabelOf(strongest.Plainest?.Arm),
            Group = strongest.Plainest?.Subgroup.Name,
            SuggestedModel = richest.Remedy,
        };
    }

    private CheckFailure? ExtremeWeights(Preference preference)
    {
        var logWeights = chosen.Censoring.StayWeights.FinalLogWeights;
        double ShareOfArm(int patient) =>
            Math.Exp(logWeights[patient]) / cohort.PropensityModel.InverseWeight(patient) / cohort.Count;
        var extreme = Enumerable
            .Range(0, cohort.Count)
            .Where(i =>
                logWeights[i] > Math.Log(CensoringDiagnostics.ExtremeWeight) && ShareOfArm(i) > LargestShareOfArm
            )
            .ToArray();
        if (extreme.Length == 0)
            return null;

        var heaviest = extreme.MaxBy(ShareOfArm);
        var shift =
            chosen.Censoring.Benefits(preference)[heaviest]
            / cohort.PropensityModel.InverseWeight(heaviest)
            / cohort.Count;
        return new(Assumption.ExtremeWeights, shift)
        {
            Arm = LabelOf(cohort.ArmOf[heaviest]),
            SuggestedTau = CensoringDiagnostics.Of(chosen.Censoring).SuggestedTau,
        };
    }

    /// <summary>
    /// The curves are normalised at every time and the weighted means are not, so weights that do not add up set them
    /// apart.
    /// </summary>
    private CheckFailure? Disagreement(ArmValues values, ArmValues weighted)
    {
        foreach (var arm in cohort.Arms.Indices)
        {
            var shift = Shift.Between(weighted.ByArm[arm], values.ByArm[arm]);
            if (!Matters(shift.Size, shift.StandardError, values) || shift.Size <= BeyondChance * shift.Noise)
                continue;
            return new(Assumption.Disagreement, shift.Size)
            {
                Arm = LabelOf(arm),
                SuggestedModel = chosen.Censoring.Model == CensoringModel.Auto ? null : CensoringModel.Auto,
                SuggestedTau = CensoringDiagnostics.Of(chosen.Censoring).SuggestedTau,
            };
        }

        return null;
    }

    /// <param name="Size">How far an estimate moves.</param>
    /// <param name="StandardError">That of the estimate before it moved.</param>
    /// <param name="Noise">The standard error of the move itself.</param>
    private readonly record struct Shift(double Size, double StandardError, double Noise)
    {
        public static Shift Between(InfluenceFunction from, InfluenceFunction to)
        {
            var difference = to.Minus(from);
            return new(Math.Abs(difference.Estimate), from.StandardError, difference.StandardError);
        }
    }
}
