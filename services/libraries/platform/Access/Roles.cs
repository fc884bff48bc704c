namespace Sojourn.Access;

/// <summary>What a user may do with a trial. Tokens give each role by its name in lower case.</summary>
[Flags]
public enum Roles
{
    None = 0,
    Record = 1,
    Analyse = 2,
    Promote = 4,
    Read = 8,
    Recommend = 16,
    Erase = 32,
    Any = Record | Analyse | Promote | Read | Recommend | Erase,
}
