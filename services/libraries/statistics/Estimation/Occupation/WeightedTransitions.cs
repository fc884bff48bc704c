namespace Sojourn.Estimation;

/// <summary>A patient's change of state, at one of the arm's transition times.</summary>
/// <param name="Weight">W(t−)/g: the number of patients that they stand for then.</param>
internal readonly record struct Transition(int Patient, int From, int To, double Weight);

/// <summary>
/// One arm's transitions and risk sets, with each patient weighted by W(t−)/g (Datta and Satten, 2002). Several changes
/// at one time count as one, from the first state to the last, and those at time 0 only set the starting state.
/// </summary>
internal sealed class WeightedTransitions
{
    private const int Nowhere = -1;

    private readonly CensoringFit censoring;
    private readonly Cohort cohort;

    // The stays that take time, in groups with one hazard of censoring and one state.
    private readonly List<StayGroup> groups = [];

    // By entry: the state that the stay leads to, and the transition times at which it is at risk.
    private readonly int[] destinations;
    private readonly (int First, int Last)[] atRiskAt;

    public WeightedTransitions(CensoringFit censoring, int arm)
    {
        this.censoring = censoring;
        cohort = censoring.Cohort;
        Patients = cohort.PatientsIn(arm);
        destinations = new int[cohort.FollowUp.Paths.States.Length];
        atRiskAt = new (int, int)[destinations.Length];
        StartingStates = Array.ConvertAll(Patients, FollowPath);

        var states = cohort.FollowUp.Paths.States;
        List<double> times = [];
        foreach (var hazard in censoring.StayWeights.Hazards)
        {
            var lasting = Array.FindAll(hazard.Stays, stay =>
                cohort.ArmOf[stay.Patient] == arm && Times.Before(stay.From, stay.To)
            );
            groups.AddRange(
                lasting.GroupBy(stay => states[stay.Entry], (state, stays) => new StayGroup(hazard, state, [.. stays]))
            );
            times.AddRange(lasting.Where(stay => destinations[stay.Entry] != Nowhere).Select(stay => stay.To));
        }

        double[] merged = [.. times];
        Grid = new([.. Times.MergeTies(merged).Select(k => merged[k]).Distinct()], cohort.Tau);
        foreach (var stay in groups.SelectMany(group => group.Stays))
            atRiskAt[stay.Entry] = (Grid.CutsUntil(stay.From), Grid.CutsUntil(stay.To));
        AtRisk = SumRiskSets();
        ByCut = ListTransitions();
    }

    public int[] Patients { get; }

    /// <summary>The state in which each of <see cref="Patients"/> is just after time 0.</summary>
    public int[] StartingStates { get; }

    /// <summary>Cut at each time of a transition.</summary>
    public TimeGrid Grid { get; }

    /// <summary>
    /// For each state, the weight of the patients who are in it just before each cut; null if nobody ever stays in it.
    /// </summary>
    public double[]?[] AtRisk { get; }

    /// <summary>The transitions at each cut.</summary>
    public ILookup<int, Transition> ByCut { get; }

    /// <summary>Adds Σₜ h(state, t)·W(t−)/g to each patient's entry, over the cuts at which they are at risk.</summary>
    public void AddWhileAtRisk(Func<int, double[]> hOfState, double[] result)
    {
        var sums = new double[Grid.Pieces];
        foreach (var group in groups)
        {
            var h = hOfState(group.State);
            var pieces = CensoringPieces(group.Hazard);
            foreach (var term in Terms(group))
            {
                for (var cut = 1; cut < sums.Length; cut++)
                    sums[cut] = sums[cut - 1] + h[cut] * ShapeAt(term, pieces[cut]);
                for (var j = 0; j < term.Stays.Length; j++)
                {
                    var (first, last) = atRiskAt[term.Stays[j].Entry];
                    var patient = term.Stays[j].Patient;
                    result[patient] +=
                        term.Factors[j] * (sums[last] - sums[first]) / cohort.PropensityModel.InverseWeight(patient);
                }
            }
        }
    }

    private static double ShapeAt(WeightSeries term, int piece) =>
        term.Shape(Math.Clamp(piece, term.FirstPiece, term.LastPiece));

    /// <summary>Notes where each of a patient's stays leads, and returns their starting state.</summary>
    private int FollowPath(int patient)
    {
        var (starts, times, states) = cohort.FollowUp.Paths;
        var last = starts[patient + 1] - 1;
        destinations[last] = Nowhere;
        var next = states[last];
        for (var entry = last - 1; entry >= starts[patient]; entry--)
        {
            var changes = states[entry] != next && Times.Before(times[entry + 1], cohort.Tau);
            destinations[entry] = changes ? next : Nowhere;
            if (Times.Before(times[entry], times[entry + 1]))
                next = states[entry];
        }

        return next;
    }

    private double[]?[] SumRiskSets()
    {
        var atRisk = new double[]?[cohort.FollowUp.StateCount];
        foreach (var group in groups)
        {
            var inState = atRisk[group.State] ??= new double[Grid.Pieces];
            var pieces = CensoringPieces(group.Hazard);
            foreach (var term in Terms(group))
            {
                var factors = new RangeSums(Grid.Pieces);
                for (var j = 0; j < term.Stays.Length; j++)
                {
                    var (first, last) = atRiskAt[term.Stays[j].Entry];
                    factors.Add(
                        first,
                        last,
                        term.Factors[j] / cohort.PropensityModel.InverseWeight(term.Stays[j].Patient)
                    );
                }

                var totals = factors.Totals();
                for (var cut = 1; cut < totals.Length; cut++)
                    inState[cut] += totals[cut] * ShapeAt(term, pieces[cut]);
            }
        }

        return atRisk;
    }

    private ILookup<int, Transition> ListTransitions()
    {
        List<(int Cut, Transition Transition)> found = [];
        foreach (var (hazard, state, stays) in groups)
        {
            foreach (var stay in stays)
            {
                var (first, last) = atRiskAt[stay.Entry];
                if (destinations[stay.Entry] == Nowhere || first == last)
                    continue;
                var exposure = hazard.Exposure(stay, hazard.Grid.CutsBefore(Grid.Edges[last]));
                var weight =
                    Math.Exp(censoring.StayWeights.EntryLogWeights[stay.Entry] + exposure)
                    / cohort.PropensityModel.InverseWeight(stay.Patient);
                found.Add((last, new(stay.Patient, state, destinations[stay.Entry], weight)));
            }
        }

        return found.ToLookup(each => each.Cut, each => each.Transition);
    }

    private IEnumerable<WeightSeries> Terms(StayGroup group) =>
        WeightSeries.Terms(group.Hazard, group.Stays, censoring.StayWeights.EntryLogWeights);

    /// <summary>The piece of a censoring grid that holds the moment before each transition time.</summary>
    private int[] CensoringPieces(BaselineHazard hazard) => Array.ConvertAll(Grid.Edges, hazard.Grid.CutsBefore);

    private sealed record StayGroup(BaselineHazard Hazard, int State, Stay[] Stays);
}
