using MathNet.Numerics.LinearAlgebra.Double;

namespace Sojourn.Estimation.Solver;

/// <summary>
/// Finds nearly optimal duals for a large linear problem in a few passes. It rounds off the hinge over a band (see
/// <see cref="SmoothedLoss"/>), minimises ½‖β‖² plus that loss by Newton's method, and narrows the band until few
/// points are left in it. Only the speed of the exact solver that follows depends on how well this goes.
/// </summary>
internal sealed class SmoothedStart
{
    /// <summary>At θ = 0 every slack is 1, so this band starts with all points in its middle.</summary>
    private const double WidestBand = 2;

    private const double NarrowestBand = 1e-7;

    /// <summary>Each band is this many times narrower than the one before.</summary>
    private const double Narrowing = 8;

    /// <summary>From this many points on, the wide bands are solved on a sample, and passes use all threads.</summary>
    private const int LargeFrom = 32_768;

    /// <summary>The sample has one of every so many points.</summary>
    private const int SampleStride = 16;

    // The last band decides how good the start is, so it gets more Newton steps.
    private const int MostStepsPerBand = 6;
    private const int MostStepsInLastBand = 12;

    /// <summary>Newton's method has settled when a step moves the slacks by less than this share of the band.</summary>
    private const double SettledBelow = 0.2;

    // These keep the Hessian regular with collinear covariates, and with no point in the band.
    private const double DiagonalInflation = 1 + 1e-12;
    private const double InterceptRidge = 1e-9;

    /// <summary>A line search ends when no more than this share of the first slope is left.</summary>
    private const double SlopeLeft = 0.1;

    private const int MostLineSearchTries = 60;

    private readonly HingeProblem problem;
    private readonly double cost;
    private readonly Computation computation;
    private readonly SmoothedLoss loss;

    /// <summary>The slopes β, and then the intercept.</summary>
    private double[] theta;

    private SmoothedStart(HingeProblem problem, double cost, Computation computation)
    {
        this.problem = problem;
        this.cost = cost;
        this.computation = problem.Count >= LargeFrom ? computation.Quiet : computation.Serial;
        loss = new SmoothedLoss(problem, cost, this.computation) { Band = WidestBand };
        theta = new double[problem.Dimension + 1];
    }

    public static WarmStart Find(HingeProblem problem, double cost, Computation computation)
    {
        // With so few points in the band, pivots on them are cheaper than more passes over all points.
        var fewEnough = 40 + 4 * problem.Dimension + (int)Math.Sqrt(problem.Count) / 2;
        var start = new SmoothedStart(problem, cost, computation);
        start.Narrow(NarrowestBand, fewEnough);
        return start.loss.IntoWarmStart();
    }

    /// <summary>Minimises in ever narrower bands, until one is narrow enough or has few enough points.</summary>
    private void Narrow(double narrowest, int fewEnough)
    {
        if (problem.Count >= LargeFrom)
            StartFromSample(fewEnough);
        loss.MoveTo(theta);

        var previousBand = loss.Band;
        while (true)
        {
            // The first step keeps the previous band's points quadratic, which is exact if no point changes sides.
            var (inBand, isSettled) = NewtonStep(quadraticBelow: previousBand);
            var isLast = inBand <= fewEnough || loss.Band <= narrowest;

            // A band that is new, or the last, gets at least one step of its own.
            var fewestSteps = isLast || previousBand > loss.Band ? 1 : 0;
            var mostSteps = isLast ? MostStepsInLastBand : MostStepsPerBand;
            for (var steps = 0; steps < mostSteps; steps++)
            {
                if (isSettled && steps >= fewestSteps)
                    break;
                (inBand, isSettled) = NewtonStep(quadraticBelow: loss.Band);
            }

            if (isLast || inBand <= fewEnough)
                return;
            previousBand = loss.Band;
            loss.Band /= Narrowing;
        }
    }

    /// <summary>Takes θ and the band from a sample, in which each point stands for a whole stride.</summary>
    private void StartFromSample(int fewEnough)
    {
        // The place within each stride is scrambled, so that a pattern in the points' order cannot bias the sample.
        var sample = new int[problem.Count / SampleStride];
        for (var k = 0; k < sample.Length; k++)
            sample[k] = k * SampleStride + (int)(SeededRandom.Mix(0, (ulong)k) % SampleStride);

        // The sample's θ is off by the order of 1/√m, so a band much narrower than that would tell nothing more.
        var coarse = new SmoothedStart(problem.Select(sample, computation), cost * SampleStride, computation);
        coarse.Narrow(narrowest: 10 / Math.Sqrt(sample.Length), fewEnough);
        theta = coarse.theta;
        loss.Band = coarse.loss.Band;
    }

    /// <summary>One Newton step with a line search. The points in the band are counted before it.</summary>
    private (int InBand, bool IsSettled) NewtonStep(double quadraticBelow)
    {
        var (gradient, lossHessian, inBand) = loss.Derivatives(quadraticBelow);

        // The penalty ½‖β‖² adds β to the gradient, and 1 to the slopes' part of the Hessian's diagonal.
        for (var c = 0; c < problem.Dimension; c++)
            gradient[c] += theta[c];
        var hessian = DenseMatrix.Create(theta.Length, theta.Length, (row, column) =>
        {
            var ofLoss = lossHessian[Math.Max(row, column)][Math.Min(row, column)];
            if (row != column)
                return ofLoss;
            var ofPenalty = row < problem.Dimension ? 1 : InterceptRidge;
            return ofLoss * DiagonalInflation + ofPenalty;
        });

        var direction = hessian.LU().Solve(-new DenseVector(gradient)).AsArray();
        if (!direction.All(double.IsFinite))
            return (inBand, IsSettled: true);

        loss.Aim(direction);
        var length = LineSearch(direction);
        ShortVector.AddScaled(theta, length, direction);
        loss.Advance(length);

        // A step that the line search cut short is judged at its full length, since the minimum may still be far.
        var movement = Math.Max(1, length) * loss.TypicalChange();
        return (inBand, movement < SettledBelow * loss.Band);
    }

    /// <summary>Roughly the root of the directional derivative, which is increasing and piecewise linear.</summary>
    private double LineSearch(double[] direction)
    {
        // Along the direction d, the penalty's derivative is d′β + t·d′d, over the slopes alone.
        var ofSlopes = direction.AsSpan(0, problem.Dimension);
        var penaltySlope = ShortVector.Dot(ofSlopes, theta);
        var penaltyCurvature = ShortVector.Dot(ofSlopes, ofSlopes);
        double Slope(double t) => penaltySlope + t * penaltyCurvature + loss.SlopeAt(t);

        var firstSlope = Slope(0);
        var descends = firstSlope < 0;
        if (!descends)
            return 0;

        // The root lies above low, and below high once a rising slope has been seen.
        var low = 0.0;
        var lowSlope = firstSlope;
        var high = double.NaN;
        var highSlope = 0.0;
        var length = 1.0;
        for (var tries = 0; tries < MostLineSearchTries; tries++)
        {
            var slope = Slope(length);
            if (Math.Abs(slope) <= -SlopeLeft * firstSlope)
                return length;
            if (slope < 0)
            {
                low = length;
                lowSlope = slope;
            }
            else
            {
                high = length;
                highSlope = slope;
            }

            if (double.IsNaN(high))
            {
                length *= 3;
                continue;
            }

            // The secant's root, kept away from both ends so that the bracket is sure to shrink.
            var secantShare = lowSlope / (lowSlope - highSlope);
            length = low + (high - low) * Math.Clamp(secantShare, 0.1, 0.7);
        }

        return low;
    }
}
