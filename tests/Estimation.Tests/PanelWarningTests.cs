using Sojourn.Studies;

namespace Sojourn.Estimation.Tests;

public class PanelWarningTests
{
    private static readonly VisitCourse Better = new() { ToProgression = 500 };

    [Fact]
    public void Scans_at_different_spacings_are_warned_of() =>
        Expect.Mentions(SpacingWarning(new(), patients: 200, seed: 1)!, "arm '1'", "seen only at visits");

    [Theory]
    [InlineData(30)]
    [InlineData(400)]
    public void Equal_schedules_with_jitter_and_missed_scans_are_not_warned_of(int patients)
    {
        var design = new VisitDesign
        {
            Spacings = [84, 84],
            Jitter = 14,
            FirstCourse = Better,
        };

        Assert.All(Enumerable.Range(1, 40), seed => Assert.Null(SpacingWarning(design, patients, seed)));
    }

    [Fact]
    public void A_difference_too_small_to_matter_is_not_warned_of() =>
        Assert.Null(SpacingWarning(new() { Spacings = [43, 42], MissedShare = 0 }, patients: 400, seed: 1));

    [Fact]
    public void A_file_with_a_row_for_each_change_is_not_warned_of()
    {
        var design = new VisitDesign { FirstCourse = Better };
        var trial = design.DrawExact(1000, seed: 1);
        var lastRows = new PatientTimes([.. Enumerable.Range(0, trial.Count + 1)], trial.LastContacts);

        Assert.Null(VisitSpacing.Warning(new(trial, design.Settings), lastRows));
    }

    [Fact]
    public void Follow_up_that_ends_at_the_last_scan_is_warned_of()
    {
        static string? Warning(VisitDesign design) => LastVisits.Warning(new(design.Draw(400, 1), design.Settings));

        Expect.Mentions(Warning(new() { DropOut = DropOut.BackDatedToLastScan })!, "known to be alive", "arm '1'");
        Assert.Null(Warning(new() { DropOut = DropOut.WithLastContact }));
    }

    private static string? SpacingWarning(VisitDesign design, int patients, int seed)
    {
        var trial = design.Draw(patients, seed);
        return VisitSpacing.Warning(new(trial, design.Settings), trial.Visits!.Times);
    }
}
