using Sojourn.Messages;
using Sojourn.Text;
using static Sojourn.TrialFiles.Tests.LayoutTests;

namespace Sojourn.TrialFiles.Tests;

public class DateTests
{
    public static TheoryData<string> Spellings =>
        [
            "yyyy/MM/dd",
            "yyyy.M.d",
            "yyyyMMdd",
            "dd/MM/yyyy",
            "M/d/yyyy",
            "dd.MM.yyyy",
            "d. M. yyyy",
            "dd-MM-yy",
            "ddMMMyyyy",
            "d-MMM-yy",
            "d MMMM yyyy",
            "MMM d, yyyy",
            "MMMM d yyyy",
            "yyyy-MMM-dd",
            "yyyy-MM-ddTHH:mm:ssZ",
            "yyyy-MM-dd HH:mm",
            "M/d/yyyy h:mm tt",
            "ddMMMyyyy:HH:mm:ss",
        ];

    [Theory]
    [MemberData(nameof(Spellings))]
    public void The_usual_spellings_give_the_same_snapshot(string format)
    {
        var file = Read(Dated(format));

        Assert.Equal(("days", "enrolled"), (file.TimeUnit, file.EnrolmentColumn));
        Assert.Equal([0, 9, 375], file.Trial.Paths.Times);
        Assert.Equal(Identifiers.OfSnapshot(Read(Dated("yyyy-MM-dd")).Trial), Identifiers.OfSnapshot(file.Trial));
    }

    [Fact]
    public void Dates_can_be_turned_into_another_unit() =>
        Assert.Equal([375 / 365.25], Read(Dated("yyyy-MM-dd"), new() { TimeUnit = TimeUnit.Years }).Trial.LastContacts);

    [Fact]
    public void An_ambiguous_date_needs_the_flag()
    {
        const string text = "id,date,state,enrolled\n1,01/01/2021,a,01/01/2021\n1,03/04/2021,b,01/01/2021";

        Expect.Refusal(() => Read(text), "'03/04/2021'", "--date-order");
        Assert.Equal([92], Read(text, new() { DateOrder = DateOrder.Dmy }).Trial.LastContacts);
        Assert.Equal([62], Read(text, new() { DateOrder = DateOrder.Mdy }).Trial.LastContacts);
        Expect.Refusal(
            () => Read(text + "\n1,13/04/2021,b,01/01/2021\n1,04/14/2021,b,01/01/2021"),
            "day first in '13/04/2021'",
            "month first in '04/14/2021'"
        );
    }

    [Theory]
    [InlineData("2,2021-02-27,a,2021-03-01", "row 5, patient 2: 'date' is 2021-02-27, 2 days before enrolment")]
    [InlineData("2,2021-02-27,a,", "row 5, patient 2: the patient has events but no start date")]
    [InlineData("2,2021-02-30,a,2021-01-01", "'2021-02-30', which is not a whole, valid date")]
    [InlineData("2,2021-02,a,2021-01-01", "not a whole, valid date")]
    public void Faults_of_dates(string row, string message) =>
        Expect.Refusal(() => Read($"{Dated("yyyy-MM-dd")}\n{row}").Trial, message);

    [Fact]
    public void Dates_without_an_enrolment_column_ask_for_one()
    {
        const string text = "id,date,state\n1,2021-03-05,b\n1,2021-03-01,a";

        Expect.Refusal(() => Read(text), "no start date", "--enrolment");
        Assert.Equal([0, 4], Read(text, new() { EnrolmentColumn = "first" }).Trial.Paths.Times);
    }

    [Fact]
    public void Day_numbers_count_from_a_named_enrolment() =>
        Assert.Equal(
            [0, 4],
            Read(
                "id,date,state,rand\n1,44256,a,44256\n1,44260,b,44256",
                new() { EnrolmentColumn = "rand" }
            ).Trial.Paths.Times
        );

    [Fact]
    public void Day_numbers_are_never_taken_for_times() =>
        Expect.Refusal(
            () => Read("id,date,state,enrolled\n1,44260,b,44256", new() { InitialState = "a" }),
            "day numbers",
            "--enrolment enrolled"
        );

    private static string Dated(string format)
    {
        string At(int days) => $"\"{new DateTime(2020, 2, 23, 15, 30, 0).AddDays(days).ToString(format)}\"";
        return $"id,date,state,enrolled\n1,{At(0)},a,{At(0)}\n1,{At(9)},b,{At(0)}\n1,{At(375)},c,{At(0)}";
    }
}
