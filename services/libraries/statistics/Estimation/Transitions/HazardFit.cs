using System.Numerics.Tensors;

namespace Sojourn.Estimation;

/// <summary>
/// Fits the hazards of all transitions into one state. Each is λₐ(step)·exp(β′x + A·γ′x), where A = ±½ and x holds the
/// terms and their squares. With several arms there is an A and a γ for each contrast. What hastens death from one
/// state mostly does from another, so the slopes are a part that these transitions share, plus a part of each one's
/// own. The likelihood is that of a Poisson count for each patient, whose mean is their cumulative hazard while at
/// risk. Baselines and slopes are improved in turn, the slopes by iteratively reweighted <see
/// cref="SparseRegression"/>.
/// </summary>
internal sealed class HazardFit
{
    /// <summary>
    /// No patient's hazard is taken to be more than e⁵, about 150 times, above or below the baseline.
    /// </summary>
    public const double LargestLogRisk = 5;

    private const int MostRounds = 12;
    private const int SweepsPerRound = 3;

    /// <summary>The fit has settled when a round moves no slope by this many of its standard errors.</summary>
    private const double SettledMove = 0.1;

    // How many slopes of each kind are expected to matter, before the data are seen. Covariates often bear on the
    // outcome, less often on the effect of treatment, and seldom in a curve. The arm's chance of mattering is 3 to 1.
    private const double ExpectedMain = 6;
    private const double ExpectedMainSquares = 1;
    private const double ExpectedByArm = 2;
    private const double ExpectedSquaresByArm = 0.4;
    private const double ExpectedOfArm = 3;

    /// <summary>A transition's own slopes are expected to matter this much less often than the shared ones.</summary>
    private const double OwnRarity = 0.2;

    private readonly TransitionSample sample;
    private readonly SparseRegression shared;
    private readonly Origin[] origins;

    // Room for one round's work, by patient. An analysis makes thousands of rounds.
    private readonly double[] weights;
    private readonly double[] scores;
    private readonly double[] sharedPart;
    private readonly double[] risks;

    private HazardFit(TransitionSample sample, TransitionCounts[] transitions)
    {
        this.sample = sample;
        shared = NewRegression(rarity: 1);
        origins = Array.ConvertAll(transitions, each => new Origin(each, NewRegression(OwnRarity)));

        var patients = transitions[0].Counts.Length;
        weights = new double[patients];
        scores = new double[patients];
        sharedPart = new double[patients];
        risks = new double[patients];
        Refresh();
    }

    /// <summary>A hazard for each state from which a patient who counts moves to the given one.</summary>
    /// <param name="caseWeights">For each patient of the sample; 0 leaves them out.</param>
    public static TransitionHazard[] Into(int state, TransitionSample sample, double[] caseWeights)
    {
        var transitions = Enumerable
            .Range(0, sample.Spells.Length)
            .Where(from =>
                Array.Exists(sample.Spells[from], spell => spell.Next == state && caseWeights[spell.Patient] > 0)
            )
            .Select(from => new TransitionCounts(sample, from, state, caseWeights))
            .ToArray();
        if (transitions.Length == 0)
            return [];

        var fit = new HazardFit(sample, transitions);
        for (var round = 0; round < MostRounds; round++)
        {
            if (fit.Improve() < SettledMove)
                break;
        }

        return Array.ConvertAll(fit.origins, origin => new TransitionHazard(
            origin.Transition.From,
            state,
            origin.Transition.Baselines,
            fit.LogRisks(origin)
        ));
    }

    /// <summary>
    /// A Newton step has the weights μ and the scores count − μ. For a count far above its mean it would overshoot, so
    /// the weight is at least a share of the count. That changes the steps, and not the score's root.
    /// </summary>
    private double NewtonStep(SparseRegression regression, ReadOnlySpan<Origin> fitted)
    {
        const double leastShareOfCount = 0.1;
        Array.Clear(weights);
        Array.Clear(scores);
        foreach (var origin in fitted)
        {
            var counts = origin.Transition.Counts;
            var expected = origin.Transition.Expected;
            for (var i = 0; i < counts.Length; i++)
            {
                weights[i] += double.MaxNative(expected[i], leastShareOfCount * counts[i]);
                scores[i] += counts[i] - expected[i];
            }
        }

        return regression.Fit(weights, scores, SweepsPerRound);
    }

    /// <summary>One round. Returns the largest move of a slope, in its standard errors.</summary>
    private double Improve()
    {
        var move = NewtonStep(shared, origins);
        Refresh();
        if (origins.Length == 1)
            return move;

        foreach (var origin in origins)
            move = Math.Max(move, NewtonStep(origin.Own, [origin]));
        Refresh();
        return move;
    }

    /// <summary>Brings the baselines and the expected counts up to date with the slopes.</summary>
    private void Refresh()
    {
        shared.Predict(sharedPart);
        foreach (var origin in origins)
        {
            origin.Own.Predict(risks);
            ShortVector.AddScaled(risks, 1, sharedPart);
            TensorPrimitives.Clamp(risks, -LargestLogRisk, LargestLogRisk, risks);
            TensorPrimitives.Exp(risks, risks);
            origin.Transition.Update(risks);
        }
    }

    private SparseRegression NewRegression(double rarity)
    {
        var linear = sample.Basis.Linear;
        var squares = sample.Basis.Squares;
        var contrasts = sample.Contrasts.Count;
        var regression = new SparseRegression(sample.Codes[0].Length);
        regression.Add(sample.Codes, rarity * ExpectedOfArm * contrasts);
        regression.Add([.. linear.Select(feature => feature.Values)], rarity * ExpectedMain);
        regression.Add([.. squares.Select(feature => feature.Values)], rarity * ExpectedMainSquares);
        regression.Add(sample.LinearByArm, rarity * ExpectedByArm * contrasts);
        regression.Add(sample.SquaresByArm, rarity * ExpectedSquaresByArm * contrasts);
        return regression;
    }

    /// <summary>For each arm, the arm's own log hazard ratio plus β′x + A·γ′x.</summary>
    private QuadraticFunction[] LogRisks(Origin origin)
    {
        Feature[] features = [.. sample.Basis.Linear, .. sample.Basis.Squares];
        double[] slopes = [.. shared.Slopes.Zip(origin.Own.Slopes, (common, own) => common + own)];

        // The slopes are in the order of NewRegression. A matrix has a row for each contrast.
        var contrasts = sample.Contrasts;
        var afterMain = contrasts.Count + features.Length;
        var afterLinear = afterMain + sample.LinearByArm.Length;
        var main = slopes[contrasts.Count..afterMain];
        var linearByArm = new RowMatrix(contrasts.Count, sample.Basis.Linear.Length, slopes[afterMain..afterLinear]);
        var squaresByArm = new RowMatrix(contrasts.Count, sample.Basis.Squares.Length, slopes[afterLinear..]);

        QuadraticFunction InArm(int arm)
        {
            var intercept = 0.0;
            double[] own = [.. main];
            foreach (var contrast in contrasts.Indices)
            {
                var code = contrasts.Code(contrast, arm);
                intercept += code * slopes[contrast];
                ShortVector.AddScaled(own, code, [.. linearByArm[contrast], .. squaresByArm[contrast]]);
            }

            return sample.Basis.ToFunction(intercept, features.Zip(own));
        }

        return [.. Enumerable.Range(0, sample.ArmCount).Select(InArm)];
    }

    /// <summary>The transition from one state, as far as it is fitted.</summary>
    private sealed record Origin(TransitionCounts Transition, SparseRegression Own);
}
