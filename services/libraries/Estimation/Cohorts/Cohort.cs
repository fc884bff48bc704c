using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation;

/// <summary>The patients of two arms, with their covariates and their follow-up to the horizon τ.</summary>
public sealed class Cohort
{
    private readonly List<string> warnings = [];

    /// <summary>Does not ask that follow-up reaches τ, which a simulation study cannot ask of every trial.</summary>
    internal Cohort(Trial trial, CohortSettings settings)
    {
        Trial = trial;
        Arms = Arms.Select(trial, settings);
        var formulas = CovariateFormula.ParseAll(settings.Covariates, trial, Arms.Column);
        BaselineColumn[] columns = [.. formulas.SelectMany(formula => formula.Parts).Select(part => part.Column).Distinct().Select(name => trial.Column(name).Select(Arms.Members))];
        RefuseMissing(columns);
        (Encoding, Design) = CovariateEncoding.Learn(formulas, columns, PatientId);
        TreatedCount = Arms.IsTreated.Count(true);
        if (Math.Min(TreatedCount, Count - TreatedCount) < 2)
            throw new InputException($"The arm '{(TreatedCount < 2 ? Arms.Treated : Arms.Control)}' has one patient only. Each arm needs at least two.");
        Assignment = new ObservedShare(IsTreated);

        var tau = settings.Tau ?? FollowUp.Quantile(trial, Arms.Members, 0.9);
        if (!double.IsFinite(tau) || tau <= 0)
            throw new InputException($"The horizon τ (--tau) must be a positive number, not {NumberText.Short(tau)}.");
        FollowUp = new FollowUp(trial, Arms.Members, tau);
        Settings = settings with { ArmColumn = Arms.Column, Treated = Arms.Treated, Control = Arms.Control, Covariates = [.. formulas.Select(formula => formula.Text)], Tau = tau };
        foreach (var covariate in Encoding.Covariates)
        {
            if (covariate.IsText ? covariate.Levels.Length == 1 : covariate.Minimum == covariate.Maximum)
                warnings.Add($"The covariate '{covariate.Name}' is the same for every patient, so it plays no part in the rule.");
            else if (covariate.Levels.Count(level => NumberText.TryParse(level, out _)) > 1)
                warnings.Add($"The covariate '{covariate.Name}' mixes numbers with text, so it is used as text, with the levels {Names.List(covariate.Levels)}.");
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

    internal FollowUp FollowUp { get; }

    internal Assignment Assignment { get; }

    /// <summary>
    /// Seeds every random draw. It depends on who is in the cohort and on nothing else, so that a change of
    /// units, another preference or an unused column cannot move a result by redrawing.
    /// </summary>
    internal ulong Seed
    {
        get
        {
            ulong seed = 0;
            foreach (var member in Arms.Members)
            {
                foreach (var character in Trial.Ids[member])
                    seed = SeededRandom.Mix(seed, character);
                seed = SeededRandom.Mix(seed, 0);
            }

            return seed;
        }
    }

    /// <summary>Takes the patients of the two arms out of a trial.</summary>
    /// <exception cref="InputException">The settings do not fit the trial, a covariate is missing, or follow-up does not reach τ.</exception>
    public static Cohort Select(Trial trial, CohortSettings settings)
    {
        var cohort = new Cohort(trial, settings);
        cohort.RequireFollowUpToTau(arm: null);
        return cohort;
    }

    internal string PatientId(int index) => Trial.Ids[Arms.Members[index]];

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
                $"τ = {NumberText.Short(Tau)} is past the longest follow-up{(arm is { } treated ? $" in the arm '{ArmName(treated)}'" : "")}: patient {PatientId(i)} " +
                $"was censored at {longest}, and the data say nothing about later times. Choose a --tau of at most {longest}.",
                PatientId(i));
        }
    }

    private void RefuseMissing(BaselineColumn[] columns)
    {
        var gaps = columns.Select(column => (column.Name, Patients: Enumerable.Range(0, Count).Where(column.IsMissing).ToArray())).Where(gap => gap.Patients.Length > 0).ToArray();
        if (gaps.Length == 0)
            return;
        var id = PatientId(gaps[0].Patients[0]);
        throw new InputException(
            $"The covariate '{gaps[0].Name}' is missing for patient {id}. Missing values by column: {string.Join(", ", gaps.Select(gap => $"{gap.Name} {gap.Patients.Length}"))}.", id);
    }
}
