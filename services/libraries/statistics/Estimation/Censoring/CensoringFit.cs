using System.Diagnostics.CodeAnalysis;
using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>
/// The estimated hazard of censoring, and the time in each state that every patient stands for under it.
/// </summary>
public sealed class CensoringFit
{
    private readonly Lazy<RowMatrix> weightedTimes;
    private readonly Lazy<TransitionScores> transitionScores;
    private readonly Lazy<CensoringFit[]> laterFits;

    /// <summary>Rebuilds a fit from its stored parts; what is not given is computed.</summary>
    internal CensoringFit(
        Cohort cohort,
        CensoringModel model,
        CensoringWeights weights,
        double[]? coxCoefficients = null,
        RowMatrix? storedTimes = null
    )
    {
        Cohort = cohort;
        Model = model;
        Weights = weights;
        Hazards = CensoringHazards.Fit(cohort, model, TieModel.Of(weights), coxCoefficients);
        StayWeights = new(cohort.FollowUp, [.. Hazards.Hazards]);
        RequireUsableWeights();
        weightedTimes = new(() => storedTimes ?? SumByState());
        transitionScores = new(() => new(this));
        laterFits = new(() => Array.ConvertAll(cohort.Decisions?.Points ?? [], FitAfter));
    }

    /// <summary>The patients.</summary>
    public Cohort Cohort { get; }

    /// <summary>What the hazard depends on.</summary>
    public CensoringModel Model { get; }

    /// <summary>How the hazard becomes a weight.</summary>
    public CensoringWeights Weights { get; }

    internal CensoringHazards Hazards { get; }

    internal StayWeights StayWeights { get; }

    /// <summary>Whether everyone in an arm has the same weight, which then changes none of its curves.</summary>
    internal bool WeightsCancel => Model is CensoringModel.Pooled or CensoringModel.ByArm;

    /// <summary>
    /// Patients × states: ∫₀^τ 1{X(t) = state}·W(t) dt, over the time that the patient is seen or absorbed.
    /// </summary>
    internal RowMatrix WeightedTimes => weightedTimes.Value;

    /// <summary>Prepared once, since every preference and every step of a validation uses them.</summary>
    internal TransitionScores TransitionScores => transitionScores.Value;

    /// <summary>For each point of a second decision, the censoring of its patients from that moment on.</summary>
    internal CensoringFit[] LaterFits => laterFits.Value;

    /// <summary>The one Cox model of <see cref="CensoringModel.Cox"/>, if anyone is censored.</summary>
    internal CoxModel? Cox => Model == CensoringModel.Cox ? Hazards.CoxModels.SingleOrDefault() : null;

    /// <summary>Estimates the hazard of censoring, for product-limit weights.</summary>
    /// <exception cref="InputException">The model cannot be fitted to these patients; the message says why.</exception>
    [SuppressMessage(
        "ApiDesign",
        "RS0027",
        Justification = "The longer overloads have no optional parameter, so no call is ambiguous."
    )]
    public static CensoringFit Estimate(Cohort cohort, CensoringModel model = CensoringModel.Pooled) =>
        Estimate(cohort, model, cohort.Settings.Algorithms.DefaultWeights);

    /// <summary>Estimates the hazard of censoring, for the given kind of weights.</summary>
    /// <exception cref="InputException">The model cannot be fitted to these patients; the message says why.</exception>
    public static CensoringFit Estimate(Cohort cohort, CensoringModel model, CensoringWeights weights) =>
        Estimate(cohort, model, weights, new Computation());

    /// <inheritdoc cref="Estimate(Cohort, CensoringModel, CensoringWeights)"/>
    public static CensoringFit Estimate(
        Cohort cohort,
        CensoringModel model,
        CensoringWeights weights,
        Computation computation
    )
    {
        Require(cohort, model, weights);
        return new(cohort.Completed(coefficients: null, computation.Cancellation), model, weights);
    }

    /// <summary>Refuses what can be refused before any fitting.</summary>
    internal static void Require(Cohort cohort, CensoringModel model, CensoringWeights weights)
    {
        if (!Enum.IsDefined(model) || !Enum.IsDefined(weights))
            throw new InputException("The censoring model or its weights are not ones that this version knows.");
        cohort.Settings.Algorithms.Require(model, weights);
        if (model != CensoringModel.ByArm)
            return;

        // A hazard of its own says nothing about an arm beyond that arm's follow-up.
        foreach (var arm in cohort.Arms.Indices)
            cohort.RequireFollowUpToTau(arm);
    }

    /// <summary>
    /// Each patient's benefit ξ: their censoring-weighted time in the states, valued by the preference.
    /// </summary>
    internal double[] Benefits(Preference preference)
    {
        preference.RequireStates(Cohort.Trial.States);
        return WeightedTimes.Times(preference.Values);
    }

    /// <summary>
    /// <see cref="StayWeights.WeightedMartingales"/>, up to each patient's second decision. From there on censoring may
    /// depend on the second arm, and the scores of that decision make up for it.
    /// </summary>
    internal double[] WeightedMartingales(Func<double, double> h)
    {
        var byEntry = StayWeights.WeightedMartingales(h);
        foreach (var point in Cohort.Decisions?.Points ?? [])
        {
            foreach (var patient in point.Patients)
                byEntry.AsSpan(Cohort.Decisions!.EntriesFromDecision(patient)).Clear();
        }

        return byEntry;
    }

    /// <summary>Only a model that tells states apart knows that nobody is at risk before their decision.</summary>
    private CensoringFit FitAfter(DecisionPoint point) => new(point.Cohort, CensoringModel.Auto, Weights);

    private RowMatrix SumByState()
    {
        var (starts, _, states) = Cohort.FollowUp.Paths;
        var byEntry = StayWeights.WeightedTimes;
        var times = new RowMatrix(Cohort.Count, Cohort.FollowUp.StateCount);
        for (var i = 0; i < Cohort.Count; i++)
        {
            for (var entry = starts[i]; entry < starts[i + 1]; entry++)
                times[i][states[entry]] += byEntry[entry];
        }

        return times;
    }

    private void RequireUsableWeights()
    {
        var (patient, logWeight) = StayWeights.Heaviest();
        if (logWeight <= Cohort.Settings.Algorithms.LargestLogWeight)
            return;

        var id = Cohort.PatientId(patient);
        throw new InputException(
            $"The censoring weights overflow: the model makes patient {id} all but certain to be censored, and yet "
                + $"they were followed on.{MostUnusualValue(patient)} "
                + "Otherwise choose a smaller `tau` or another `censoring` model.",
            id
        );
    }

    /// <summary>
    /// A sentence on the covariate in which a patient is furthest from the others, if the model uses any.
    /// </summary>
    private string MostUnusualValue(int patient)
    {
        var values = Cohort.Adjustment;
        if (Hazards.CoxModels.Length == 0 || values.Columns == 0)
            return "";
        var standard = new double[values.Columns];
        Standardization.Of(values).Apply(values[patient], standard);
        var term = Enumerable.Range(0, standard.Length).MaxBy(c => Math.Abs(standard[c]));
        return $" Their {Cohort.AdjustmentTerms[term].Name} is {NumberText.Brief(values[patient][term])}: "
            + "correct it if it is miscoded.";
    }
}
