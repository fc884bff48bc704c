using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>
/// The patients of the arms that are compared, with their covariates and their follow-up to the horizon τ.
/// </summary>
public sealed class Cohort
{
    /// <summary>Without a given τ, this quantile of follow-up leaves a tenth of the patients still at risk.</summary>
    private const double DefaultTauQuantile = 0.9;

    private readonly List<AnalysisWarning> warnings = [];
    private readonly Lazy<ulong> seed;
    private readonly Lazy<PropensityModel> propensityModel;
    private readonly Lazy<CopiedPatients> copies;
    private readonly Lazy<BaselineColumn[]> adjustedColumns;
    private readonly Lazy<BinnedColumn[]> binnedColumns;

    /// <summary>Does not ask that follow-up reaches τ, which a simulation study cannot ask of every trial.</summary>
    internal Cohort(Trial trial, CohortSettings settings)
    {
        Trial = trial;
        settings.RequireConsistent();
        var compared = Arms.Select(trial, settings);
        if (settings.Target == TargetPopulation.Treated && compared.AreSeveral)
            throw new InputException("Of more than two arms none is the treated one, so use `target: Overlap`.");
        settings = settings with
        {
            Cluster = settings.Cluster is { } cluster ? trial.Column(cluster).Name : null,
            Strata =
            [
                .. settings.Strata.Select(name => trial.Column(name).Name).Distinct().Order(StringComparer.Ordinal),
            ],
        };
        var covariates = CovariateFormula.ParseAll(settings.Covariates, trial.ColumnNames, compared.Column);
        var adjusting = CovariateFormula.WithConfounders(
            covariates,
            settings.Confounders,
            trial.ColumnNames,
            compared.Column
        );

        var (kept, warning) = MissingData.Handle(trial, compared, ColumnsOf(adjusting, compared), settings.Missing);
        if (warning is not null)
            warnings.Add(new("MISSING_VALUES", warning));
        if (compared.Unassigned > 0)
        {
            var patients = Names.Count(compared.Unassigned, "patient");
            var text = $"Left out for having no value in the arm column '{compared.Column}': {patients}.";
            warnings.Add(new("NO_ARM", text));
        }
        IncompleteCount = compared.Members.Length - kept.Members.Length;
        RequireTwoInEachArm(kept);

        var tau = HorizonOf(settings, kept);
        TauWasChosen = settings.Tau is null;
        var decided =
            settings.Decisions.Count + settings.DecisionCovariates.Count == 0
                ? null
                : new DecisionFacts(trial, settings);
        Order = OrderOf(kept, adjusting, settings, tau, decided);
        Arms = kept.Keeping(Order.IdRanks);

        TreatedCount = SizeOf(Arms.TreatedIndex);
        FollowUp = new FollowUp(trial, Arms.Members, tau);

        (Encoding, Design) = Encode(covariates, settings.Missing);
        var hasConfounders = adjusting.Length > covariates.Length;
        var adjustment = hasConfounders ? Encode(adjusting, settings.Missing) : (Encoding, Design);
        Adjustment = adjustment.Design;
        AdjustmentTerms = adjustment.Encoding.Terms;
        if (settings.Algorithms.GivesVerdicts)
            Array.ForEach(adjustment.Encoding.Covariates, covariate => covariate.RequireNoDates());
        Grouping = new(trial, Arms, settings);
        if (Grouping.Warning is { } pooled)
            warnings.Add(new("STRATA_POOLED", pooled));

        // The flexible model is never refused and takes time, so it waits until something needs it.
        propensityModel =
            settings.Propensity == Propensity.Auto && settings.PropensityColumn is null
                ? new(() => PropensityModel.Of(this, settings))
                : new(PropensityModel.Of(this, settings));
        warnings.AddRange(Encoding.Covariates.Select(covariate => covariate.DataQuery()).OfType<AnalysisWarning>());

        seed = new(() => settings.Algorithms.SeedOf(this));
        Sampling = new(Arms, Grouping, seed);
        adjustedColumns = new(() => ColumnsOf(adjusting, Arms));
        copies = new(() => new(this));
        binnedColumns = new(() => Array.ConvertAll(AdjustedColumns, column => new BinnedColumn(column)));
        Settings = settings with
        {
            ArmColumn = Arms.Column,
            Treated = Arms.AreSeveral ? CohortSettings.DefaultTreated : Arms.Treated,
            Control = Arms.AreSeveral ? null : Arms.Control,
            Arms = Arms.AreSeveral ? Arms.Labels : [],
            Decisions = decided?.Declarations ?? [],
            DecisionCovariates = Array.ConvertAll(decided?.Covariates ?? [], column => column.Name),
            Covariates = [.. covariates.Select(formula => formula.Text)],
            Confounders = [.. adjusting[covariates.Length..].Select(formula => formula.Text)],
            PropensityColumn = settings.PropensityColumn is { } names
                ? string.Join(',', KnownProbabilities.Columns(trial, Arms, names).Select(column => column.Name))
                : null,
            Tau = tau,
        };
        Decisions = decided is null ? null : new SecondDecisions(this, decided);
        warnings.AddRange(Decisions?.Warnings.Select(text => new AnalysisWarning("NO_SECOND_ARM", text)) ?? []);
    }

    /// <summary>The settings as understood: names in the trial's own spelling, and defaults filled in.</summary>
    public CohortSettings Settings { get; }

    /// <summary>The number of patients in the arms that are compared.</summary>
    public int Count => Arms.Members.Length;

    /// <summary>The number of patients in the treated arm, which among several is the first.</summary>
    public int TreatedCount { get; }

    /// <summary>The number of patients who were last seen before τ without being absorbed.</summary>
    public int CensoredCount => FollowUp.Endings.Count(Ending.Censored);

    /// <summary>The number of patients of those arms who were left out for missing values.</summary>
    public int IncompleteCount { get; }

    /// <summary>The horizon τ.</summary>
    public double Tau => FollowUp.Tau;

    /// <summary>What the user should know about these patients and covariates.</summary>
    public IReadOnlyList<string> Warnings => [.. warnings.Select(warning => warning.Text)];

    internal IReadOnlyList<AnalysisWarning> CodedWarnings => warnings;

    internal Trial Trial { get; private set; }

    internal Arms Arms { get; }

    /// <summary>Each patient's arm, by its index.</summary>
    internal int[] ArmOf => Arms.OfPatient;

    internal bool CanTailor => Settings.Covariates.Count > 0 || Decisions is not null;

    internal int SmallestArm => Arms.Indices.Min(SizeOf);

    internal CovariateEncoding Encoding { get; }

    /// <summary>Patients × terms: Z, in the user's units.</summary>
    internal RowMatrix Design { get; }

    /// <summary>Z and the confounders: what the models of arm, censoring and outcome work on.</summary>
    internal RowMatrix Adjustment { get; }

    internal Term[] AdjustmentTerms { get; }

    internal FollowUp FollowUp { get; private set; }

    internal PropensityModel PropensityModel => propensityModel.Value;

    internal Grouping Grouping { get; }

    internal CopiedPatients Copies => copies.Value;

    internal SamplingDesign Sampling { get; }
    internal PatientOrder Order { get; }
    internal bool TauWasChosen { get; }

    /// <summary>If this cohort's histories were rewritten, the cohort that has them as they were seen.</summary>
    internal Cohort? AsSeen { get; private set; }

    /// <summary>Null unless this cohort's paths were drawn from a panel model.</summary>
    internal Imputation? Imputation { get; private set; }

    /// <summary>Null unless some patients are assigned a second time.</summary>
    internal SecondDecisions? Decisions { get; }

    /// <summary>The labels of what a rule must beat: the single arms, or with a second decision the regimes.</summary>
    internal string[] FixedChoices =>
        Decisions is null ? Arms.Labels : Array.ConvertAll(Decisions.Regimes, regime => regime.Label);

    /// <summary>Those as policies, in the same order.</summary>
    internal Policy[] FixedPolicies =>
        Decisions is null ? [.. Arms.Indices.Select(Policy.Everyone)] : Array.ConvertAll(Decisions.Regimes, Policy.Of);

    /// <summary>Whether the analysis has just one decision, so that it can forecast a patient's whole course.</summary>
    internal bool HasOneDecision => Decisions is null && Settings.DecisionState is null;

    /// <summary>What a cohort that was not randomised must assume; null for a trial.</summary>
    internal string? ConfoundingWarning =>
        Settings.IsObservational
            ? "The arms were not randomised, so these results assume no unmeasured confounding: "
                + $"that nothing outside {string.Join(", ", [.. Settings.Covariates, .. Settings.Confounders])} "
                + "bears on both the arm and the outcome. The data cannot check that."
            : null;

    /// <summary>Seeds every random draw.</summary>
    internal ulong Seed => seed.Value;

    /// <summary>The columns of the covariates and confounders.</summary>
    internal BaselineColumn[] AdjustedColumns => adjustedColumns.Value;

    /// <summary>Those in bins, in which to look for subgroups.</summary>
    internal BinnedColumn[] BinnedColumns => binnedColumns.Value;

    /// <summary>Takes the patients of the arms to compare out of a trial.</summary>
    /// <exception cref="InputException">
    /// The settings do not fit the trial, a covariate is missing, or follow-up does not reach τ.
    /// </exception>
    public static Cohort Select(Trial trial, CohortSettings settings)
    {
        var cohort = new Cohort(trial, settings);
        cohort.RequireFollowUpToTau(arm: null);
        return cohort;
    }

    /// <summary>The same patients in the same order and with the same seed, but with other histories.</summary>
    /// <param name="trial">It must differ from this cohort's trial in the paths and last contacts only.</param>
    internal Cohort WithHistories(Trial trial)
    {
        var copy = (Cohort)MemberwiseClone();
        copy.AsSeen = AsSeen ?? this;
        copy.Trial = trial;
        copy.FollowUp = new(trial, Arms.Members, Tau);
        return copy;
    }

    /// <summary>
    /// The cohort with an exact path for every patient. Where states are seen only at visits, those are drawn.
    /// </summary>
    /// <param name="coefficients">Those of an earlier fit of the panel model; null to fit it.</param>
    internal Cohort Completed(double[]? coefficients = null, CancellationToken cancellation = default)
    {
        if (!Trial.SeesStatesAtVisits || AsSeen is not null)
            return this;

        var imputation = new Imputation(this, coefficients ?? PanelModel.Fit(this, cancellation));
        var completed = WithHistories(imputation.Completed);
        completed.Imputation = imputation;
        return completed;
    }

    /// <summary>
    /// Adds to an influence function the parts that come through the models of the arms and of the visits.
    /// </summary>
    /// <param name="terms">Each patient's part of the total that is divided by the probability of their arm.</param>
    internal void AddInfluence(double[] terms, double[] influence)
    {
        PropensityModel.AddInfluence(terms, influence);
        Imputation?.AddInfluence(influence);
    }

    internal string PatientId(int patient) => Trial.Ids[Arms.Members[patient]];

    internal int SizeOf(int arm) => ArmOf.Count(arm);

    /// <summary>Whether a patient is in an arm. Here and below, null stands for all arms.</summary>
    internal bool IsIn(int? arm, int patient) => arm is null || ArmOf[patient] == arm;

    /// <summary>The patients of an arm who are in all of some subgroups.</summary>
    internal int[] PatientsIn(int? arm, params Subgroup[] subgroups)
    {
        var patients = Enumerable.Range(0, Count).Where(patient => IsIn(arm, patient));
        foreach (var subgroup in subgroups)
            patients = patients.Where(subgroup.Contains);
        return [.. patients];
    }

    /// <summary>The rows of Z for distinct patients in ascending order.</summary>
    internal RowMatrix DesignOf(int[] patients) => patients.Length == Count ? Design : Design.Select(patients);

    /// <summary>The patient with an arm's longest follow-up, if that follow-up is censored before τ.</summary>
    internal int? CensoredLast(int? arm)
    {
        var longest = 0.0;
        for (var place = Count - 1; place >= 0; place--)
        {
            var patient = FollowUp.Order[place];
            if (!IsIn(arm, patient))
                continue;
            if (FollowUp.Ends[patient] < longest || FollowUp.Endings[patient] == Ending.Complete)
                return null;
            if (FollowUp.Endings[patient] == Ending.Censored)
                return patient;
            longest = FollowUp.Ends[patient];
        }

        return null;
    }

    /// <param name="subject">What is only for one decision, as the start of a sentence.</param>
    internal void RequireOneDecision(string subject)
    {
        if (Decisions is not null)
            throw new InputException($"{subject} cannot be combined with a second decision (`decisions`).");
    }

    /// <param name="view">A class whose results speak of a treated and a control arm.</param>
    internal void RequireOneChoiceOfTwo(string view)
    {
        if (FixedChoices.Length > 2)
            throw new InputException($"{view} is for one choice between two arms. Use {nameof(TrialAnalysis)}.");
    }

    internal void RequireFollowUpToTau(int? arm)
    {
        if (CensoredLast(arm) is not { } patient)
            return;
        var longest = NumberText.Exact(FollowUp.Ends[patient]);
        var inArm = arm is null ? "" : $" in the arm '{Arms.Labels[arm.Value]}'";
        throw new InputException(
            $"τ = {NumberText.Brief(Tau)} is past the longest follow-up{inArm}: patient {PatientId(patient)} "
                + $"was censored at {longest}, and the data say nothing about later times. "
                + $"Choose a `tau` of at most {longest}.",
            PatientId(patient)
        );
    }

    /// <summary>
    /// Rows (Z, A, AZ), or with a constant (1, Z, A, AZ). Here Z is the standardised <see cref="Adjustment"/>, and A is
    /// ±1. With several arms, (A, AZ) is repeated for each contrast, with twice its code as A.
    /// </summary>
    internal RowMatrix ArmInteractions(bool withConstant)
    {
        var scaling = Standardization.Of(Adjustment);
        var contrasts = Arms.Contrasts;
        var terms = Adjustment.Columns;
        var firstTerm = withConstant ? 1 : 0;
        var result = new RowMatrix(Count, firstTerm + terms + contrasts.Count * (1 + terms));
        for (var patient = 0; patient < Count; patient++)
        {
            var row = result[patient];
            var z = row.Slice(firstTerm, terms);
            row[..firstTerm].Fill(1);
            scaling.Apply(Adjustment[patient], z);
            for (var contrast = 0; contrast < contrasts.Count; contrast++)
            {
                var block = row.Slice(firstTerm + terms + contrast * (1 + terms), 1 + terms);
                block[0] = 2 * contrasts.Code(contrast, ArmOf[patient]);
                ShortVector.AddScaled(block[1..], block[0], z);
            }
        }

        return result;
    }

    private static void RequireTwoInEachArm(Arms arms)
    {
        foreach (var (arm, label) in arms.Labels.Index())
        {
            var size = arms.OfPatient.Count(arm);
            if (size < 2)
            {
                throw new InputException(
                    $"The arm '{label}' has {Names.Count(size, "patient")} to analyse. Each arm needs at least two."
                );
            }
        }
    }

    private double HorizonOf(CohortSettings settings, Arms arms)
    {
        var tau = settings.Tau ?? FollowUp.Quantile(Trial, arms.Members, DefaultTauQuantile);
        if (!double.IsFinite(tau) || tau <= 0)
            throw new InputException($"The horizon τ (`tau`) must be a positive number, not {NumberText.Brief(tau)}.");
        return tau;
    }

    private PatientOrder OrderOf(
        Arms arms,
        CovariateFormula[] formulas,
        CohortSettings settings,
        double tau,
        DecisionFacts? decided
    )
    {
        if (settings.Algorithms.OrdersPatientsById)
            return PatientOrder.ById(arms.Members.Length);

        List<BaselineColumn> further = [.. decided?.Columns ?? []];
        further.AddRange(settings.Strata.Append(settings.Cluster).OfType<string>().Select(Trial.Column));
        if (Trial.SeesStatesAtVisits)
            further.Add(Trial.Visits!.Fingerprints());
        if (settings.PropensityColumn is { } names)
            further.AddRange(KnownProbabilities.Columns(Trial, arms, names));
        BaselineColumn[] columns =
        [
            .. ColumnsOf(formulas, arms),
            .. further.Select(column => column.Select(arms.Members)),
        ];
        return PatientOrder.ByData(new FollowUp(Trial, arms.Members, tau), columns, arms);
    }

    private (CovariateEncoding Encoding, RowMatrix Design) Encode(CovariateFormula[] formulas, MissingValues missing) =>
        CovariateEncoding.Learn(formulas, ColumnsOf(formulas, Arms), missing, Count, PatientId);

    private BaselineColumn[] ColumnsOf(CovariateFormula[] formulas, Arms arms)
    {
        var names = formulas.SelectMany(formula => formula.Parts).Select(part => part.Column).Distinct();
        return [.. names.Select(name => Trial.Column(name).Select(arms.Members))];
    }
}
