MODULE Six;
FROM InOut IMPORT WriteString, WriteCard, WriteLn;
BEGIN
    WriteString("6 x 7 = "); WriteCard(6 * 7, 0); WriteLn;
END Six.
