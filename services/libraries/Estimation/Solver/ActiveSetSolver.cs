using System.Runtime.CompilerServices;
using Sojourn.Estimation.Numerics;

namespace Sojourn.Estimation.Solver;

/// <summary>
/// Solves a <see cref="HingeProblem"/> exactly, by a dual active-set method that can start from any duals within their bounds.
/// Only the duals of the basis move. The worst violator of the optimality conditions joins it, the members head for the
/// duals that put them on the margin, and one that meets a bound on the way leaves. Each such step lowers the dual
/// objective, and any number of further points may lie on the margin. Points early in the problem are examined first.
/// </summary>
internal sealed class ActiveSetSolver
{
    /// <summary>How far f may be on the wrong side of the margin.</summary>
    public const double Tolerance = 1e-10;

    private const int FirstRun = 64,
        LongestRun = 1024;

    private readonly HingeProblem problem;
    private readonly int[] members;
    private readonly double[] moves,
        run;
    private readonly double rounding;
    private int size,
        reweighed = -1;

    public ActiveSetSolver(HingeProblem problem, double cost, MarginBasis basis)
    {
        (this.problem, Basis, Duals) = (problem, basis, new DualBox(problem, cost));
        members = new int[basis.Capacity];
        moves = new double[basis.Capacity + 1];
        run = new double[Math.Min(LongestRun, problem.Labels.Length)];
        rounding = 1e-14 * Duals.Total;
    }

    public MarginBasis Basis { get; }

    public DualBox Duals { get; }

    /// <summary>A solver of the same problem that can take <see cref="Resume"/> on another thread.</summary>
    public ActiveSetSolver Spare() => new(problem, Duals.Cost, Basis.Spare());

    /// <summary>Solves from the given duals, which need not sum to zero. The solver must be new.</summary>
    public void Solve(ReadOnlySpan<double> start, CancellationToken cancellation)
    {
        for (var j = 0; j < start.Length; j++)
            Duals.Values[j] = Duals.Clamp(j, start[j]);
        var candidates = Math.Min(problem.Count, 4 * Basis.Capacity);
        for (var j = 0; j < candidates && size < Basis.Capacity; j++)
        {
            if (Duals.Slack(j) > 0 && Basis.TryAppend(j, moves))
                members[size++] = j;
        }

        // Running sums drift over a long solve, so its end is confirmed from fresh ones.
        for (var pivots = int.MaxValue; pivots > 2 * Basis.Capacity + 50; )
        {
            var still = (double[])Duals.Values.Clone();
            foreach (var member in members.AsSpan(0, size))
                still[member] = 0;
            Basis.Reset(still);
            pivots = Optimise(cancellation);
        }
    }

    /// <summary>Takes over another solver's solution, and solves again with a smaller weight for one point.</summary>
    public void Resume(ActiveSetSolver solved, int point, double weight)
    {
        if (reweighed >= 0)
            Duals.Reweigh(reweighed, problem.Weights[reweighed]);
        solved.Duals.Values.AsSpan().CopyTo(Duals.Values);
        solved.members.AsSpan(0, size = solved.size).CopyTo(members);
        Basis.CopyFrom(solved.Basis);

        Duals.Reweigh(reweighed = point, weight);
        var (before, after) = (Duals.Values[point], Duals.Clamp(point, Duals.Values[point]));
        if (members.AsSpan(0, size).IndexOf(point) is >= 0 and var position)
        {
            if (after != before || weight == 0)
                Leave(position, after);
        }
        else
        {
            Basis.Shift(point, (Duals.Values[point] = after) - before);
        }

        Optimise(CancellationToken.None);
    }

    /// <summary>Whether the solution, with its intercept, is sure to stay when one point's weight shrinks to <paramref name="weight"/>.</summary>
    public bool IsUnmovedBy(int point, double weight) =>
        Math.Abs(Duals.Values[point]) <= Duals.Cost * weight && IsInterceptPinned(except: point);

    /// <summary>What to add to the basis's f to put the intercept in the middle of its minimisers.</summary>
    public double InterceptShift()
    {
        if (IsInterceptPinned(except: -1))
            return 0;
        var f = Values().AsSpan(0, problem.Count);
        System.Numerics.Tensors.TensorPrimitives.Subtract(f, Basis.Intercept, f);
        return Duals.BestIntercept(f) - Basis.Intercept;
    }

    /// <summary>The basis's f at every point.</summary>
    public double[] Values()
    {
        var f = new double[problem.Labels.Length];
        for (var start = 0; start < f.Length; start += LongestRun)
            Basis.Evaluate(start, f.AsSpan(start, Math.Min(LongestRun, f.Length - start)));
        return f;
    }

    private bool IsInterceptPinned(int except)
    {
        foreach (var member in members.AsSpan(0, size))
        {
            if (member != except && Duals.PinsIntercept(member))
                return true;
        }

        return false;
    }

    /// <summary>Pivots until no point violates the conditions, and returns how often.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Optimise(CancellationToken cancellation)
    {
        // Tied weights can make the steps empty and the greedy choice go round in a circle; a random choice cannot.
        // If even that does not end, rounding in badly scaled data is above the tolerance, which then gives way a little.
        var patience = 20L * problem.Count + 50 * Math.Min(Basis.Capacity, 200) + 200;
        var tolerance = Tolerance;
        SeededRandom? random = null;
        Settle();
        for (var pivots = 0; ; pivots++)
        {
            cancellation.ThrowIfCancellationRequested();
            if (pivots > 0 && pivots % patience == 0)
            {
                tolerance *= random is null ? 1 : 10;
                random ??= new SeededRandom((ulong)problem.Count);
                if (tolerance > 2e-7)
                    throw HingeSolver.NotSolved();
            }

            var point = random is null ? FindViolator(Moves.Either, tolerance) : RandomViolator(random, tolerance);
            if (point < 0)
                return pivots;
            Enter(point);
            Settle();
        }
    }

    /// <summary>The worst violator in the first run of points that has one. Runs double in length.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int FindViolator(Moves allowed, double worst)
    {
        var (count, found) = (problem.Labels.Length, -1);
        for (int start = 0, stop = FirstRun; start < count && found < 0; stop *= 2)
        {
            while (start < Math.Min(stop, count))
            {
                var values = run.AsSpan(0, Math.Min(Math.Min(stop, count) - start, LongestRun));
                Basis.Evaluate(start, values);
                found = Math.Max(found, Duals.WorstViolator(start, values, allowed, ref worst));
                start += values.Length;
            }
        }

        return found;
    }

    private int RandomViolator(SeededRandom random, double tolerance)
    {
        var f = Values();
        int[] violators =
        [
            .. Enumerable
                .Range(0, problem.Count)
                .Where(j =>
                    (f[j] < problem.Labels[j] - tolerance && Duals.Values[j] < Duals.Upper[j])
                    || (f[j] > problem.Labels[j] + tolerance && Duals.Values[j] > Duals.Lower[j])
                ),
        ];
        return violators.Length == 0 ? -1 : violators[random.NextIndex(violators.Length)];
    }

    /// <summary>
    /// Brings a point into the basis. If it is a combination of the members, weight passes from them to it without
    /// changing f, until it reaches its own bound or one of them makes room.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Enter(int point)
    {
        if (TryJoin(point))
            return;
        var (duals, lower, upper) = (Duals.Values, Duals.Lower, Duals.Upper);
        var goal = Basis.Evaluate(point) < problem.Labels[point] ? upper[point] : lower[point];
        var change = goal - duals[point];
        for (var k = 0; k < size; k++)
            moves[k] = Math.Abs(moves[k]) > 1e-11 ? -change * moves[k] : 0;
        var (share, blocked) = Advance();
        var reached = blocked < 0 ? goal : Duals.Clamp(point, duals[point] + share * change);
        Basis.Shift(point, reached - duals[point]);
        duals[point] = reached;
        if (blocked >= 0)
            TryJoin(point);
    }

    private bool TryJoin(int point)
    {
        if (!Basis.TryAppend(point, moves))
            return false;
        members[size++] = point;
        Basis.Shift(point, -Duals.Values[point]);
        return true;
    }

    /// <summary>Moves the members to the best duals for this basis, shedding those that meet a bound, and updates f.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Settle()
    {
        do
        {
            if (size == 0)
            {
                // Some dual must be free to keep the sum at zero: the one that a shift of the intercept would reach first.
                var excess = Basis.StillSum;
                var point = FindViolator(
                    excess > rounding / 2 ? Moves.Down
                        : excess < -rounding / 2 ? Moves.Up
                        : Moves.Either,
                    double.NegativeInfinity
                );
                TryJoin(Math.Max(point, 0));
                if (point < 0)
                {
                    // Every dual is at the bound that the sum needs, so the excess is only rounding.
                    Basis.SolveDuals(moves);
                    break;
                }
            }

            Basis.SolveDuals(moves);

            // A lone member's dual follows from the sum alone. Taking it from there keeps rounding from undoing the choice above.
            if (size == 1)
                moves[0] = -Basis.StillSum;
            for (var k = 0; k < size; k++)
                moves[k] -= Duals.Values[members[k]];
        } while (Advance().Blocked >= 0);
        Basis.UpdateFunction();
    }

    /// <summary>Takes as large a share of <see cref="moves"/> as the bounds allow. The member that stops it leaves the basis.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double Share, int Blocked) Advance()
    {
        var (duals, lower, upper) = (Duals.Values, Duals.Lower, Duals.Upper);
        var (share, blocked, bound) = (1.0, -1, 0.0);
        for (var k = 0; k < size; k++)
        {
            var j = members[k];
            var limit = moves[k] > 0 ? upper[j] : lower[j];
            var (room, wanted) = (Math.Abs(limit - duals[j]), Math.Abs(moves[k]));
            if (wanted > room + rounding && share * wanted > room)
                (share, blocked, bound) = (room / wanted, k, limit);
        }

        for (var k = 0; k < size; k++)
            duals[members[k]] = Duals.Clamp(members[k], duals[members[k]] + share * moves[k]);
        if (blocked >= 0)
            Leave(blocked, bound);
        return (share, blocked);
    }

    private void Leave(int position, double dual)
    {
        var point = members[position];
        Basis.RemoveAt(position);
        Basis.Shift(point, Duals.Values[point] = dual);
        for (size--; position < size; position++)
            members[position] = members[position + 1];
    }
}
