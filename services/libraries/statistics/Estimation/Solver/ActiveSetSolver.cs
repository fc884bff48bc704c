using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Sojourn.Estimation.Solver;

/// <summary>
/// Solves the dual of a <see cref="HingeProblem"/> exactly: minimise ½ s′Ks − y′s over duals that sum to zero and keep
/// within their bounds (see <see cref="DualBox"/>). It can start from any duals. Only those of the basis, a few points
/// that are held on the margin, ever move. One pivot has these steps:
/// <list type="number">
/// <item>Find a point that violates the optimality conditions. If there is none, the duals are optimal.</item>
/// <item><see cref="Enter"/>: it joins the basis.</item>
/// <item><see cref="Settle"/>: the members head for the duals that put them all on the margin.</item>
/// <item><see cref="Advance"/>: a member that meets a bound on the way leaves, and the others aim anew.</item>
/// </list>
/// No pivot raises the dual objective. Any number of nonbasic points may lie on the margin too, as a whole arm does
/// when β = 0.
/// </summary>
internal sealed class ActiveSetSolver
{
    /// <summary>How far f may be on the wrong side of the margin.</summary>
    public const double Tolerance = 1e-10;

    /// <summary>The tolerance never gives way beyond this, since decisions need f to well under 10⁻⁶.</summary>
    private const double LoosestTolerance = 2e-7;

    /// <summary>The rounding error of a dual, as a share of the sum of all bounds.</summary>
    private const double RelativeRounding = 1e-14;

    /// <summary>A smaller coefficient in an affine combination is only rounding, and must not block a step.</summary>
    private const double NegligibleCoefficient = 1e-11;

    private readonly ViolatorSearch violators;
    private readonly double rounding;

    /// <summary>The points of the basis, in its order. The first <see cref="size"/> entries count.</summary>
    private readonly int[] members;

    /// <summary>The change that each member's dual is heading for. The basis also writes its answers here.</summary>
    private readonly double[] steps;

    private int size;

    /// <summary>The point whose bounds the last <see cref="Resume"/> narrowed, or −1.</summary>
    private int reweighed = -1;

    public ActiveSetSolver(HingeProblem problem, double cost, MarginBasis basis)
    {
        Problem = problem;
        Basis = basis;
        Duals = new DualBox(problem, cost);
        violators = new ViolatorSearch(problem, basis, Duals);
        members = new int[basis.Capacity];
        steps = new double[basis.Capacity + 1];
        rounding = RelativeRounding * Duals.Total;
    }

    public HingeProblem Problem { get; }

    public MarginBasis Basis { get; }

    public DualBox Duals { get; }

    private Span<int> Members => members.AsSpan(0, size);

    /// <summary>A solver of the same problem that can take <see cref="Resume"/> on another thread.</summary>
    public ActiveSetSolver CreateEmpty() => new(Problem, Duals.Cost, Basis.CreateEmpty());

    /// <summary>Solves from the given duals, which need not sum to zero. The solver must be new.</summary>
    public void Solve(ReadOnlySpan<double> start, CancellationToken cancellation)
    {
        for (var j = 0; j < start.Length; j++)
            Duals.Values[j] = Duals.Clamp(j, start[j]);

        // The first basis is made of free duals, which a warm start puts at the front of the problem.
        var candidates = Math.Min(Problem.Count, 4 * Basis.Capacity);
        for (var j = 0; j < candidates && size < Basis.Capacity; j++)
        {
            if (Duals.IsFree(j) && Basis.TryAppend(j, steps))
                AddMember(j);
        }

        // Running sums drift over a long solve, so its end is confirmed from fresh ones.
        var mostPivotsWithoutDrift = 2 * Basis.Capacity + 50;
        int pivots;
        do
        {
            var nonbasicDuals = (double[])Duals.Values.Clone();
            foreach (var member in Members)
                nonbasicDuals[member] = 0;
            Basis.ResetNonbasic(nonbasicDuals);
            pivots = Optimise(cancellation);
        } while (pivots > mostPivotsWithoutDrift);
    }

    /// <summary>Takes over another solver's solution, and solves again with a smaller weight for one point.</summary>
    public void Resume(ActiveSetSolver solved, int point, double weight)
    {
        if (reweighed >= 0)
            Duals.Reweigh(reweighed, Problem.Weights[reweighed]);
        solved.Duals.Values.AsSpan().CopyTo(Duals.Values);
        solved.Members.CopyTo(members);
        size = solved.size;
        Basis.CopyFrom(solved.Basis);

        // The point's dual is cut back to its new bounds. The members then restore the zero sum as they settle.
        reweighed = point;
        Duals.Reweigh(point, weight);
        var before = Duals.Values[point];
        var after = Duals.Clamp(point, before);
        var position = Members.IndexOf(point);
        if (position < 0)
            MoveNonbasic(point, after);
        else if (after != before || weight == 0)
            Leave(position, after);

        Optimise(CancellationToken.None);
    }

    /// <summary>
    /// Whether f is sure to stay when one point's weight shrinks to <paramref name="weight"/>. The duals stay optimal
    /// if that point's is within its new bounds, and the intercept stays if another point holds it.
    /// </summary>
    public bool IsUnmovedBy(int point, double weight) =>
        Math.Abs(Duals.Values[point]) <= Duals.Cost * weight && IsInterceptPinned(except: point);

    /// <summary>What to add to the basis's f to put the intercept in the middle of its minimisers.</summary>
    public double InterceptShift()
    {
        if (IsInterceptPinned(except: -1))
            return 0;
        var withoutIntercept = Values().AsSpan(0, Problem.Count);
        TensorPrimitives.Subtract(withoutIntercept, Basis.Intercept, withoutIntercept);
        return Duals.BestIntercept(withoutIntercept) - Basis.Intercept;
    }

    /// <summary>The basis's f at every point.</summary>
    public double[] Values() => violators.Values();

    private bool IsInterceptPinned(int except)
    {
        foreach (var member in Members)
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
        // Tied weights can make the steps empty and the greedy choice cycle, so when patience runs out the choice
        // becomes random. If it runs out again, rounding in badly scaled data is above the tolerance, which gives way.
        var patience = 20L * Problem.Count + 50 * Math.Min(Basis.Capacity, 200) + 200;
        var tolerance = Tolerance;
        SeededRandom? random = null;
        Settle();
        for (var pivots = 0; ; pivots++)
        {
            cancellation.ThrowIfCancellationRequested();
            if (pivots > 0 && pivots % patience == 0)
            {
                if (random is null)
                    random = new SeededRandom((ulong)Problem.Count);
                else
                    tolerance *= 10;
                if (tolerance > LoosestTolerance)
                    throw HingeSolver.NotSolved();
            }

            var point = random is null
                ? violators.Greedy(Moves.Either, tolerance)
                : violators.AtRandom(random, tolerance);
            if (point < 0)
                return pivots;
            Enter(point);
            Settle();
        }
    }

    /// <summary>
    /// Brings a violator into the basis. If it is an affine combination Σ cₖzₖ of the members, it cannot simply join.
    /// But adding t to its dual and −t·cₖ to theirs changes neither f nor the sum, and lowers the objective. So that
    /// goes on until it reaches its own bound, or a member reaches one and makes room.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Enter(int point)
    {
        if (TryJoin(point))
            return;

        var shouldRise = Basis.Evaluate(point) < Problem.Labels[point];
        var goal = shouldRise ? Duals.Upper[point] : Duals.Lower[point];
        var change = goal - Duals.Values[point];
        for (var k = 0; k < size; k++)
        {
            var coefficient = steps[k];
            steps[k] = Math.Abs(coefficient) > NegligibleCoefficient ? -change * coefficient : 0;
        }

        var (share, isBlocked) = Advance();
        var reached = isBlocked ? Duals.Clamp(point, Duals.Values[point] + share * change) : goal;
        MoveNonbasic(point, reached);
        if (isBlocked)
            TryJoin(point);
    }

    /// <summary>Moves the members to their best duals, shedding those that meet a bound, and updates f.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Settle()
    {
        do
        {
            if (size == 0 && !RestartBasis())
            {
                Basis.SolveDuals(steps);
                break;
            }

            Basis.SolveDuals(steps);

            // A lone member's dual follows from the sum alone. Taking it from there keeps rounding from undoing the
            // choice that restarted the basis.
            if (size == 1)
                steps[0] = -Basis.NonbasicSum;
            for (var k = 0; k < size; k++)
                steps[k] -= Duals.Values[members[k]];
        } while (Advance().IsBlocked);
        Basis.UpdateFunction();
    }

    /// <summary>
    /// Gives an empty basis a member, since some dual must be free to keep the sum at zero. It takes one that can move
    /// as the sum needs, and that a shift of the intercept would bring to the margin first. If none can, the sum is off
    /// only by rounding: then the first point joins just to define f, and this returns false.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool RestartBasis()
    {
        var excess = Basis.NonbasicSum;
        var needed = Moves.Either;
        if (excess > rounding / 2)
            needed = Moves.Down;
        else if (excess < -rounding / 2)
            needed = Moves.Up;

        var point = violators.Greedy(needed, tolerance: double.NegativeInfinity);
        TryJoin(Math.Max(point, 0));
        return point >= 0;
    }

    /// <summary>
    /// The ratio test: takes as large a share of <see cref="steps"/> as the bounds allow. A member that blocks the rest
    /// leaves the basis.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double Share, bool IsBlocked) Advance()
    {
        var duals = Duals.Values;
        var lower = Duals.Lower;
        var upper = Duals.Upper;
        var share = 1.0;
        var blocker = -1;
        var blockingBound = 0.0;
        for (var k = 0; k < size; k++)
        {
            var point = members[k];
            var bound = steps[k] > 0 ? upper[point] : lower[point];
            var room = Math.Abs(bound - duals[point]);
            var wanted = Math.Abs(steps[k]);
            if (wanted > room + rounding && share * wanted > room)
            {
                share = room / wanted;
                blocker = k;
                blockingBound = bound;
            }
        }

        for (var k = 0; k < size; k++)
            duals[members[k]] = Duals.Clamp(members[k], duals[members[k]] + share * steps[k]);
        if (blocker >= 0)
            Leave(blocker, blockingBound);
        return (share, blocker >= 0);
    }

    /// <summary>Makes a point a member, or leaves in <see cref="steps"/> its combination of the members.</summary>
    private bool TryJoin(int point)
    {
        if (!Basis.TryAppend(point, steps))
            return false;
        AddMember(point);
        Basis.AddNonbasic(point, -Duals.Values[point]);
        return true;
    }

    private void AddMember(int point)
    {
        members[size] = point;
        size++;
    }

    /// <summary>Takes a member out of the basis, and fixes its dual at the given value.</summary>
    private void Leave(int position, double dual)
    {
        var point = members[position];
        Basis.RemoveAt(position);
        Duals.Values[point] = dual;
        Basis.AddNonbasic(point, dual);
        size--;
        for (var k = position; k < size; k++)
            members[k] = members[k + 1];
    }

    private void MoveNonbasic(int point, double dual)
    {
        Basis.AddNonbasic(point, dual - Duals.Values[point]);
        Duals.Values[point] = dual;
    }
}
