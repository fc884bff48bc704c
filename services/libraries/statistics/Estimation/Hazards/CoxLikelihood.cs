using MathNet.Numerics.LinearAlgebra;

namespace Sojourn.Estimation;

/// <summary>
/// The log-likelihood of θ in a stratified proportional hazards model, with each baseline at its best for that θ, less
/// penalty·‖θ‖²/2. With Breslow's ties it is Cox's partial likelihood, up to a constant.
/// </summary>
/// <param name="design">Patients × terms, standardised. Rows of patients outside the strata are not used.</param>
internal sealed class CoxLikelihood(RiskSets[] strata, RowMatrix design, double penalty)
{
    public RowMatrix Design => design;

    /// <summary>Everyone who has a stay in the strata.</summary>
    public int[] Patients { get; } = PatientsOf(strata, design.Rows);

    public double[] RisksAt(double[] theta) => Array.ConvertAll(design.Times(theta), Math.Exp);

    public BaselineHazard[] HazardsFor(double[] risks) =>
        Array.ConvertAll(strata, stratum => new BaselineHazard(stratum, risks));

    /// <summary>
    /// With mᵢ(s) and hᵢ(s) the score and the curvature of patient i at s, the score of θ is Σᵢ Σₛ mᵢ(s)·xᵢ, and its
    /// information is Σᵢ Σₛ hᵢ(s)·xᵢxᵢ′ − Σₛ h(s)·x̄(s)x̄(s)′, where h(s) = Σᵢ hᵢ(s).
    /// </summary>
    public Likelihood At(double[] theta)
    {
        var value = -penalty * ShortVector.Dot(theta, theta) / 2;
        var scores = new double[design.Rows];
        var curvatures = new double[design.Rows];
        var information = new Gram(design.Columns);
        foreach (var hazard in HazardsFor(RisksAt(theta)))
        {
            foreach (ref readonly var stay in hazard.Stays.AsSpan())
            {
                var exposure = hazard.Exposure(stay);
                var ofEvent = stay.EndsInEvent ? hazard.OfEvent(stay.Patient, stay.LastAtRisk) : default;
                value += ofEvent.LogLikelihood - exposure;
                scores[stay.Patient] += ofEvent.Score - exposure;
                curvatures[stay.Patient] += ofEvent.Curvature + exposure;
            }

            var means = Means(hazard);
            for (var q = 1; q < means.Rows; q++)
                information.Add(-hazard.Curvatures[q], means[q]);
        }

        var score = Array.ConvertAll(theta, coefficient => -penalty * coefficient);
        foreach (var patient in Patients)
        {
            ShortVector.AddScaled(score, scores[patient], design[patient]);
            information.Add(curvatures[patient], design[patient]);
        }

        for (var c = 0; c < design.Columns; c++)
            information[c, c] += penalty;
        return new(value, Vector<double>.Build.Dense(score), information.ToMatrix());
    }

    /// <summary>Pieces × terms: x̄(s) = Σᵢ hᵢ(s)·xᵢ / h(s) at each cut.</summary>
    public RowMatrix Means(BaselineHazard hazard)
    {
        // First Σ rᵢxᵢ over those who pass each cut, in the way of RangeSums.
        var means = new RowMatrix(hazard.Grid.Pieces, design.Columns);
        foreach (ref readonly var stay in hazard.Stays.AsSpan())
        {
            if (stay.FirstPiece == stay.LastPiece)
                continue;
            ShortVector.AddScaled(means[stay.LastPiece], hazard.Risk(stay.Patient), design[stay.Patient]);
            ShortVector.AddScaled(means[stay.FirstPiece], -hazard.Risk(stay.Patient), design[stay.Patient]);
        }

        for (var q = means.Rows - 2; q >= 1; q--)
            ShortVector.AddScaled(means[q], 1, means[q + 1]);

        means[0].Clear();
        for (var q = 1; q < means.Rows; q++)
        {
            ShortVector.Scale(means[q], hazard.Jumps[q]);
            foreach (var patient in hazard.RiskSets.EventsAt(q))
                ShortVector.AddScaled(means[q], hazard.OfEvent(patient, q).Curvature, design[patient]);
            if (!hazard.IsExhausted(q))
                ShortVector.Scale(means[q], 1 / hazard.Curvatures[q]);
        }

        return means;
    }

    private static int[] PatientsOf(RiskSets[] strata, int count)
    {
        var isMember = new bool[count];
        foreach (var stay in strata.SelectMany(stratum => stratum.Stays))
            isMember[stay.Patient] = true;
        return [.. Enumerable.Range(0, count).Where(patient => isMember[patient])];
    }
}
