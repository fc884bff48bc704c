using Sojourn.Estimation.Numerics;
using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>The patients of two arms, with their covariates and their follow-up to the horizon τ.</summary>
public sealed class Cohort
{
    private readonly List<string> warnings = [];
    private readonly Lazy<ulong> seed;
    private readonly Lazy<BinnedColumn[]> binnedColumns;

    /// <summary>Does not ask that follow-up reaches τ, which a simulation study cannot ask of every trial.</summary>
    internal Cohort(Trial trial, CohortSettings settings)
    {
        Trial = trial;
        var arms = Arms.Select(trial, settings);
        var formulas = CovariateFormula.ParseAll(settings.Covariates, trial.ColumnNames, arms.Column);
        var adjusting = CovariateFormula.WithConfounders(
            formulas,
            settings.Confounders,
            trial.ColumnNames,
            arms.Column
        );
        Arms = WithoutGaps(arms, adjusting, settings.Missing);
        IncompleteCount = arms.Members.Length - Count;
        TreatedCount = Arms.IsTreated.Count(true);
        if (Math.Min(TreatedCount, Count - TreatedCount) < 2)
            throw new InputException(
                $"The arm '{ArmName(TreatedCount < 2)}' has {Names.Count(Math.Min(TreatedCount, Count - TreatedCount), "patient")} to analyse. Each arm needs at least two."
            );

        var tau = settings.Tau ?? FollowUp.Quantile(trial, Arms.Members, 0.9);
        if (!double.IsFinite(tau) || tau <= 0)
            throw new InputException($"The horizon τ (--tau) must be a positive number, not {NumberText.Short(tau)}.");
        Order = OrderOf(adjusting, settings, tau);
        Arms = Arms.Keeping(Order.IdRanks);
        FollowUp = new FollowUp(trial, Arms.Members, tau);

        (Encoding, Design) = CovariateEncoding.Learn(formulas, ColumnsOf(formulas, Arms), settings.Missing, PatientId);
        (var adjustment, Adjustment) =
            adjusting.Length == formulas.Length
                ? (Encoding, Design)
                : CovariateEncoding.Learn(adjusting, ColumnsOf(adjusting, Arms), settings.Missing, PatientId);
        AdjustmentTerms = adjustment.Terms;
        Assignment = Assignment.Of(this, settings);

        seed = new(() => settings.Algorithms.SeedOf(this));
        binnedColumns = new(() => Array.ConvertAll(ColumnsOf(adjusting, Arms), column => new BinnedColumn(column)));
        Settings = settings with
        {
            ArmColumn = Arms.Column,
            Treated = Arms.Treated,
            Control = Arms.Control,
            Covariates = [.. formulas.Select(formula => formula.Text)],
            Confounders = [.. adjusting[formulas.Length..].Select(formula => formula.Text)],
            PropensityColumn = settings.PropensityColumn is { } known ? trial.Column(known).Name : null,
            Tau = tau,
        };
        foreach (var covariate in Encoding.Covariates)
        {
            if (covariate.IsText ? covariate.Levels.Length == 1 : covariate.Minimum == covariate.Maximum)
                warnings.Add(
                    $"The covariate '{covariate.Name}' is the same for every patient, so it plays no part in the rule."
                );
            else if (covariate.Levels.Count(level => NumberText.TryParse(level, out _)) > 1)
                warnings.Add(
                    $"The covariate '{covariate.Name}' mixes numbers with text, so it is used as text, with the levels {Names.List(covariate.Levels)}."
                );
        }
    }

    /// <summary>The settings as understood: names in the trial's own spelling, and defaults filled in.</summary>
    public CohortSettings Settings { get; }

    /// <summary>The number of patients in the two arms.</summary>
    public int Count => Arms.Members.Length;

    /// <summary>The number of patients in the treated arm.</summary>
    public int TreatedCount { get; }

    /// <summary>The number of patients who were last seen before τ without being absorbed.</summary>
    public int CensoredCount => FollowUp.Endings.Count(Ending.Censored);

    /// <summary>The number of patients of the two arms who were left out for missing values.</summary>
    public int IncompleteCount { get; }

    /// <summary>The horizon τ.</summary>
    public double Tau => FollowUp.Tau;

    /// <summary>What the user should know about these patients and covariates.</summary>
    public IReadOnlyList<string> Warnings => warnings.AsReadOnly();

    internal Trial Trial { get; }

    internal Arms Arms { get; }

    internal bool[] IsTreated => Arms.IsTreated;

    internal CovariateEncoding Encoding { get; }

    /// <summary>Z, in the user's units.</summary>
    internal RowMatrix Design { get; }

    /// <summary>Z and the confounders: what the models of arm, censoring and outcome work on.</summary>
    internal RowMatrix Adjustment { get; }

    internal Term[] AdjustmentTerms { get; }

    internal FollowUp FollowUp { get; }

    internal Assignment Assignment { get; }

    internal PatientOrder Order { get; }

    /// <summary>Seeds every random draw.</summary>
    internal ulong Seed => seed.Value;

    /// <summary>The columns of the covariates and confounders, in which to look for subgroups.</summary>
    internal BinnedColumn[] BinnedColumns => binnedColumns.Value;

    /// <summary>Takes the patients of the two arms out of a trial.</summary>
    /// <exception cref="InputException">The settings do not fit the trial, a covariate is missing, or follow-up does not reach τ.</exception>
    public static Cohort Select(Trial trial, CohortSettings settings)
    {
        var cohort = new Cohort(trial, settings);
        cohort.RequireFollowUpToTau(arm: null);
        return cohort;
    }

    internal string PatientId(int index) => Trial.Ids[Arms.Members[index]];

    /// <summary>The patients of one arm, or for null of both, who are in all of some subgroups.</summary>
    internal int[] PatientsIn(bool? treated, params Subgroup[] subgroups)
    {
        var patients = Enumerable.Range(0, Count).Where(i => treated is null || IsTreated[i] == treated);
        foreach (var subgroup in subgroups)
            patients = patients.Where(subgroup.Contains);
        return [.. patients];
    }

    /// <summary>The rows of Z for distinct patients in ascending order.</summary>
    internal RowMatrix DesignOf(int[] patients) => patients.Length == Count ? Design : Design.Select(patients);

    internal string ArmName(bool treated) => treated ? Arms.Treated : Arms.Control;

    /// <summary>The patient with the longest follow-up, in one arm or in both, if that follow-up is censored before τ; otherwise −1.</summary>
    internal int CensoredLast(bool? arm)
    {
        var longest = double.NaN;
        for (var k = Count - 1; k >= 0; k--)
        {
            var i = FollowUp.Order[k];
            if (arm is { } treated && IsTreated[i] != treated)
                continue;
            if (FollowUp.Ends[i] < longest || FollowUp.Endings[i] == Ending.Complete)
                break;
            longest = FollowUp.Ends[i];
            if (FollowUp.Endings[i] == Ending.Censored)
                return i;
        }

        return -1;
    }

    internal void RequireFollowUpToTau(bool? arm)
    {
        if (CensoredLast(arm) is >= 0 and var i)
        {
            var longest = NumberText.Exact(FollowUp.Ends[i]);
            throw new InputException(
                $"τ = {NumberText.Short(Tau)} is past the longest follow-up{(arm is { } treated ? $" in the arm '{ArmName(treated)}'" : "")}: patient {PatientId(i)} "
                    + $"was censored at {longest}, and the data say nothing about later times. Choose a --tau of at most {longest}.",
                PatientId(i)
            );
        }
    }

    /// <summary>Rows (Z, A, AZ), or with a constant (1, Z, A, AZ), with A = ±1 and Z standardised.</summary>
    internal RowMatrix ArmInteractions(RowMatrix columns, bool withConstant)
    {
        var (scaling, p, first) = (Standardization.Of(columns), columns.Columns, withConstant ? 1 : 0);
        var result = new RowMatrix(Count, first + 2 * p + 1);
        for (var i = 0; i < Count; i++)
        {
            var row = result[i];
            row[0] = 1;
            scaling.Apply(columns[i], row[first..]);
            ShortVector.AddScaled(row[(first + p + 1)..], row[first + p] = IsTreated[i] ? 1 : -1, row.Slice(first, p));
        }

        return result;
    }

    private PatientOrder OrderOf(CovariateFormula[] formulas, CohortSettings settings, double tau)
    {
        if (settings.Algorithms.OrdersPatientsById)
            return PatientOrder.ById(Count);
        var columns = ColumnsOf(formulas, Arms);
        if (settings.PropensityColumn is { } name)
            columns = [.. columns, Trial.Column(name).Select(Arms.Members)];
        return PatientOrder.ByData(new FollowUp(Trial, Arms.Members, tau), columns, Arms);
    }

    private BaselineColumn[] ColumnsOf(CovariateFormula[] formulas, Arms arms) =>
        [
            .. formulas
                .SelectMany(formula => formula.Parts)
                .Select(part => part.Column)
                .Distinct()
                .Select(name => Trial.Column(name).Select(arms.Members)),
        ];

    private Arms WithoutGaps(Arms arms, CovariateFormula[] formulas, MissingValues policy)
    {
        var everyone = Enumerable.Range(0, arms.Members.Length);
        var gaps = ColumnsOf(formulas, arms)
            .Select(column => (column.Name, Patients: everyone.Where(column.IsMissing).ToArray()))
            .Where(gap => gap.Patients.Length > 0)
            .ToArray();
        if (gaps.Length == 0)
            return arms;
        if (gaps.FirstOrDefault(gap => gap.Patients.Length == arms.Members.Length).Name is { } empty)
            throw new InputException($"The covariate '{empty}' is missing for every patient.");
        var counts = string.Join(", ", gaps.Select(gap => $"{gap.Name} {gap.Patients.Length}"));
        int[] complete = [.. everyone.Except(gaps.SelectMany(gap => gap.Patients))];
        var incomplete = Names.Count(arms.Members.Length - complete.Length, "patient");
        var id = Trial.Ids[arms.Members[gaps[0].Patients[0]]];
        warnings.Add(
            policy switch
            {
                MissingValues.CompleteCases =>
                    $"Left out for missing values: {incomplete} ({counts}). The results are for patients with complete data.",
                MissingValues.Impute =>
                    $"Missing values of {incomplete} ({counts}) are replaced by the mean, with a term that marks them as missing.",
                _ => throw new InputException(
                    $"The covariate '{gaps[0].Name}' is missing for patient {id}. Missing values by column: {counts}. "
                        + $"Leave out the {incomplete} with --missing complete-cases, or keep them with --missing impute (the mean, with an indicator).",
                    id
                ),
            }
        );
        return policy == MissingValues.CompleteCases ? arms.Keeping(complete) : arms;
    }
}
